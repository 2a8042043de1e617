"""NetCDF, Zarr and GeoTIFF: files of variables over dimensions."""
