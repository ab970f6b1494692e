from .redcap.dictionary import fields_of, is_dictionary, under_labels_too

__all__ = ["fields_of", "is_dictionary", "under_labels_too"]
