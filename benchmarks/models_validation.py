"""The largest difference from R in each family: python -m benchmarks.models_validation"""

from collections import defaultdict

import numpy as np

from tests.reference.cases import CASES, differences


def main() -> None:
    by_reference = defaultdict(list)
    for case, (reference, _, _) in CASES.items():
        by_reference[reference].append(case)
    print("| Fits | R | Estimate or limit, in standard errors | p-value |")
    print("|---|---|--:|--:|")
    for reference, cases in by_reference.items():
        estimate, p = np.max([differences(case) for case in cases], axis=0)
        shown = f"{estimate:.0e}" if estimate else ""
        print(f"| {'; '.join(cases)} | {reference} | {shown} | {p:.0e} |")


if __name__ == "__main__":
    main()
