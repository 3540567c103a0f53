"""Par and tim files through PINT, with the meaning of the package that wrote them."""
