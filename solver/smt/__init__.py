"""Everything that speaks to Z3: terms as SMT-LIB, validity for the core, and models for the searches."""
