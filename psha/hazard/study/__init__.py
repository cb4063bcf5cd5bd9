"""What a site study adds to the curves: their sources, their sensitivity, and conditional spectra."""
