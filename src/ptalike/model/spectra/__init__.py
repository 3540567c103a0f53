"""The built-in spectra. Each file defines SPECTRUM, and its name is the spectrum's."""
