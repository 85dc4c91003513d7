"""The listeners' goals for the general search: a floor on power, secrecy, and the most power."""
