"""The design spectra of building codes, against which a hazard result is set."""
