"""How things flow through the standard library, and what it runs and changes on the way.

    @method("list", "append")
    def _append(w, box, given):          The list grows, and from now on may hold what it was given.
        w.change(box, Trend.RISES)
        w.put(box, given.at(0))

Each file enters one family into the tables of `tables.py`, and `registry.py` looks things up there. What has no entry
is code from outside (`outside.py`), whose result has the type that typeshed gives it.
"""
