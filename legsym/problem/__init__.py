"""Problems: the notation, problem files, and the model that the methods work on."""
