"""Decides obligations. Searches propose certificates, and the core checks them."""
