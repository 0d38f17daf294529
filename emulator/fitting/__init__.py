"""From runs to a model: `fit`, and the choice of a method."""
