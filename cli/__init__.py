"""Commands and renderers. The only package that prints or exits."""
