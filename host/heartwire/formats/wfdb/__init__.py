"""WFDB records, as PhysioNet keeps them.

The `wfdb` package is not used here: it opens paths through fsspec, which takes some of them for network
addresses, and it sizes its arrays from the header unchecked. The tests compare against it instead.
"""
