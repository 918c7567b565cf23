#!/usr/bin/env bash
# Remakes screenshots/ from the real program. Needs Xvfb, xdotool and ImageMagick.
# Usage: scripts/screenshots.sh [PROGRAM]
set -euo pipefail
cd "$(dirname "$0")/.."
[[ $# -gt 0 ]] || cargo build --release
program=${1:-target/release/lodsmith}
mkdir -p screenshots
work=$(mktemp -d)
Xvfb -displayfd 1 -noreset -screen 0 1280x800x24 >"$work/display" 2>/dev/null &
server=$!
editor=
trap 'kill $editor $server; rm -rf "$work"' EXIT
until [[ -s $work/display ]]; do sleep 0.1; done
DISPLAY=:$(<"$work/display")
export DISPLAY
unset WAYLAND_DISPLAY

start() {
  [[ -z $editor ]] || kill "$editor"
  XDG_DATA_HOME=$(mktemp -d -p "$work") "$program" "$@" &
  editor=$!
  until xdotool search --all --onlyvisible --pid "$editor" --name ' - Lodsmith' windowfocus 2>/dev/null; do sleep 0.2; done
  sleep 4
}
# Software rendering is slow, so each step leaves time for a frame.
act() { xdotool "$@" && sleep 0.6; }
keys() { for key in "$@"; do act key "$key"; done; }
slide_to() { act mousemove "$1" 748 && act click 1; }
shoot() { sleep "$2" && import -window root "screenshots/$1.png"; }
type_faces() { act mousemove 90 778 && act click 1 && keys ctrl+a && act type "$1" && keys Return; }
step_back() { act mousemove 620 380 && act click 5; }
# The middle of the view, with a caption.
view() {
  act mousemove 100 600
  sleep "$1"
  import -window root png:- |
    convert - -crop 516x600+347+50 +repage -gravity north -fill white -pointsize 22 -annotate +0+4 "$2" "$work/view-$3.png"
}

start
act mousemove 100 600
shoot first-screen 6

start sample_meshes/ammonite.ply
slide_to 900
keys w
for x in 960 900 840 780 720 660 600; do
  slide_to "$x"
  act mousemove 100 600
  import -window root -resize 900 "$work/frame-$((2000 - x)).png"
done
convert -delay 55 "$work"/frame-*.png -duplicate 1,-2-1 -layers optimize screenshots/scrub.gif
slide_to 830
keys p
act mousemove 460 300
act mousedown 1
for point in "500 210" "590 160" "700 170"; do act mousemove $point; done
act mouseup 1
shoot paint 15
keys ctrl+z v w 4 h
shoot compare 45

start sample_meshes/ammonite.ply
step_back
view 1 "Original: 98,000 faces" bake-1
type_faces 600
view 3 "Level: 600 faces" bake-2
keys ctrl+b
view 15 "Baked: 600 faces" bake-3
convert "$work"/view-bake-?.png +append screenshots/bake.png

start sample_meshes/robot.glb
keys w
step_back
view 4 "Original" asset-1
faces=$("$program" info sample_meshes/robot.glb | awk '/^Faces/ { gsub(",", ""); print int($2 / 10) }')
type_faces "$faces"
view 4 "A tenth of the faces" asset-2
convert "$work"/view-asset-?.png +append screenshots/asset.png

start sample_meshes/robot.glb
keys 2 w
slide_to 820
sleep 3
keys shift+space
act mousemove 528 352
act click 4
sleep 3
act mousemove 740 705
act click 1
act mousemove 1240 14
shoot animation 25

"$program" generate terrain -o "$work/terrain.tif" --size 513
start "$work/terrain.tif"
keys 2 w g space
slide_to 760
shoot flight 10

"$program" generate planet -o "$work/planet.ply"
start "$work/planet.ply"
keys g space
slide_to 200
shoot planet 5
