# The order and stability of a method from the catalogue, as 'fovea method bdf3' gives them.
app: method
method: bdf3
