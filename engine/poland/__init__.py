"""Fiscal and welfare effects of raised fertility in Poland (Makarski, Tyrowicz and Malec 2018)."""
