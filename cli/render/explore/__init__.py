"""The renderers of `pdefs explore`."""
