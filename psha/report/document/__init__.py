"""The parts of the HTML report, in the order of `psha.report.html`."""
