"""The only source of `proved` and `refuted`."""
