"""Site response as in Peruzza et al. (2017, section 5): classes from H/V, functions from profiles."""
