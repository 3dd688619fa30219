import os

# No test is answered from a cache, or leaves one, unless it asks for that.
os.environ["PDEFS_NO_CACHE"] = "1"
