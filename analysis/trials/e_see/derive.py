"""What E-SEE's plan.toml cannot declare. Its other questionnaires are scored there."""

from ...core.built_in import Context, Tables
from .asq import with_asq
from .attrition import attrition
from .programmes import programmes


def derive(tables: Tables, context: Context) -> Tables:
    """Return the families and visits with the ASQ:SE-2, attrition and, if unblinded, uptake."""
    visits = with_asq(tables, context)
    families = tables["participants"].assign(**attrition(tables, visits, context))
    made = {"participants": families, "visits": visits}
    if "offers" in tables:  # only the unblinded view has the intervention's records
        made |= programmes(tables | made, context)
    return made
