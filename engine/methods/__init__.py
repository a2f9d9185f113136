"""The outlier methods, one module each. Modules with a leading underscore are shared parts."""
