//! A config for a folder of GIS files.
