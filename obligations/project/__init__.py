"""Stage 1: modules, scopes and classes. Files are parsed, and nothing is imported or run.

    # shapes/base.py              # shapes/square.py
    class Shape:                  from .base import Shape
        def area(self): ...       class Square(Shape): ...

Asked for `shapes/square.py`, `loading.load` gives a `Project` of both modules. `Shape` in the second means the
`Class` of the first (`names.meaning`), and `Shape.area` is one `Def`, as is every other `def` and lambda.
"""
