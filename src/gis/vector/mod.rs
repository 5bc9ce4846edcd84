//! Features from any vector file that GDAL opens.
