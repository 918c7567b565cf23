#!/usr/bin/env bash
# Remakes tests/gdal/: one small grid, written by GDAL in each of the ways that it has. It needs Debian's gdal-bin.
# The height at a column and a row from the top is 100 + column + 2 * row, and the top left sample has no data.
set -euo pipefail
out="$(dirname "$0")/../tests/gdal"
rm -rf "$out" && mkdir "$out" && cd "$out"
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

awk 'BEGIN {
  print "ncols 21\nnrows 18\nxllcorner 500000\nyllcorner 4100000\ncellsize 10\nNODATA_value 0"
  for (row = 0; row < 18; row++) for (column = 0; column < 21; column++) print (row + column ? 100 + column + 2 * row : 0)
}' >"$scratch/grid.asc"
grid="$scratch/grid.tif"
gdal_translate -q -ot Int16 -a_srs EPSG:26911 "$scratch/grid.asc" "$grid"
write() { gdal_translate -q "${@:2}" "$grid" "$1"; }
tiles=(-co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=16)

# Storage.
write lzw-tiles.tif -co COMPRESS=LZW -co PREDICTOR=2 "${tiles[@]}"
write zstd-floats.tif -ot Float32 -co COMPRESS=ZSTD -co PREDICTOR=3
write big-endian.tif -ot Int32 -co COMPRESS=DEFLATE -co PREDICTOR=2 -co ENDIANNESS=BIG -co BLOCKYSIZE=5
write doubles-bigtiff.tif -ot Float64 -co COMPRESS=DEFLATE -co PREDICTOR=3 -co BIGTIFF=YES "${tiles[@]}"
write eleven-bits.tif -ot UInt16 -co NBITS=11 -co COMPRESS=PACKBITS
write half-floats.tif -ot Float32 -co NBITS=16 -co COMPRESS=LZW
write three-bands.tif -ot Int16 -b 1 -b mask -b mask -co COMPRESS=LZW -co PREDICTOR=2
write three-planes.tif -ot Int16 -b 1 -b mask -b mask -co INTERLEAVE=BAND -co COMPRESS=DEFLATE "${tiles[@]}"

# Gaps.
write internal-mask.tif -a_nodata none -mask mask --config GDAL_TIFF_INTERNAL_MASK YES -co COMPRESS=DEFLATE
write external-mask.tif -a_nodata none -mask mask --config GDAL_TIFF_INTERNAL_MASK NO -co COMPRESS=DEFLATE
write alpha.tif -a_nodata none -ot Int16 -b 1 -b mask -colorinterp_2 alpha -co ALPHA=YES -co COMPRESS=DEFLATE
write no-data-pixel.tif -a_nodata none -ot Int16 -b 1 -b mask -mo "NODATA_VALUES=0 0" -co COMPRESS=DEFLATE

# What a sample means.
decimetres=(-scale 50 150 0 1000 -a_scale 0.1 -a_offset 50)
write scale.tif "${decimetres[@]}" -co COMPRESS=DEFLATE
write scale-as-third-axis.tif "${decimetres[@]}" -a_srs EPSG:26911+5703 -co COMPRESS=DEFLATE
write scale-beside.png "${decimetres[@]}" -ot UInt16
write scale-beside.tif "${decimetres[@]}" -co PROFILE=BASELINE -co COMPRESS=DEFLATE
write feet.tif -ot Float32 -scale 0 1200 0 3937 -a_srs EPSG:26911+6360 -co COMPRESS=DEFLATE
write feet.asc -of AAIGrid -ot Float32 -scale 0 1200 0 3937 -a_srs EPSG:26911+6360 -co DECIMAL_PRECISION=3
write feet-over-feet.tif -a_srs EPSG:2227+6360 -co COMPRESS=DEFLATE
write depths.tif -scale 0 1 0 -1 -a_srs EPSG:26911+5715 -co COMPRESS=DEFLATE
write world-file.png -ot UInt16 -co WORLDFILE=YES --config GDAL_PAM_ENABLED NO

# These have other tests.
mkdir other
write other/lerc.tif -co COMPRESS=LERC
write other/cog.tif -of COG -srcwin -290 -200 600 512
write other/sparse.tif -srcwin -32 0 53 18 -co SPARSE_OK=YES -co COMPRESS=DEFLATE "${tiles[@]}"
write other/ycbcr.tif -ot Byte -a_nodata none -b 1 -b 1 -b 1 -scale_2 0 255 40 40 -scale_1 0 255 0 255 -scale_3 0 255 200 200 \
  -co COMPRESS=JPEG -co PHOTOMETRIC=YCBCR -co JPEG_QUALITY=95 --config GDAL_PAM_ENABLED NO "${tiles[@]}"
