package model

// Spec stands for network.Spec, whose package imports this one.
type Spec interface{ Check() error }

// Of checks a network.Spec and returns its model. The package network sets it, since a function
// that it exported would make Model part of the public API.
var Of func(Spec) (*Model, error)
