"""An exact interpreter of Python syntax trees, under a budget. It runs the calls that refute `terminates`.

Read `machine.py` first. CPython never runs the user's code: functions are this package's own objects, while numbers,
text, containers and classes are CPython's, so that operators, descriptors and metaclasses mean what they always do.
Interpreted code can only get hold of what `library/` lists, and `attributes.py` closes the ways around that list.
"""
