"""The intermediate representation: first-order, pure, typed, mutually recursive definitions."""
