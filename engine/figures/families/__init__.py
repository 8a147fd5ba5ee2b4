"""Exhibits that belong to one family, in a module of that family's name. A family needs none.

Such a module may define any of these, each of which gets the generic list and returns the one to show:

    def data_exhibits(prepared: Prepared, generic: list[Exhibit]) -> list[Exhibit]
    def fit_exhibits(analysis: Analysis, generic: list[Exhibit]) -> list[Exhibit]
"""
