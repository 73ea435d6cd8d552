"""The base class that lets a result show itself in a notebook."""


class ShownInNotebook:
    """Gives a result the method that Jupyter calls. `report/notebook.py` says what it shows."""

    def _repr_html_(self) -> str:
        # The one import against the layers: Jupyter asks the result, and `report` has the words.
        from shelfmarket.report.notebook import notebook_html

        return notebook_html(self)
