#!/usr/bin/env bash
# Remakes screenshots/ from the real program. Needs Xvfb, xdotool, jq and ImageMagick.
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
export DISPLAY LODSMITH_CONTROLS=$work/controls.json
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
# A point of the control with this label, at these shares of its width and height.
point_at() {
  local place
  place=$(jq -r --arg name "$1" --argjson across "${2:-0.5}" --argjson down "${3:-0.5}" '
    map(select(.label == $name)) | max_by(.role != "Label", .area[1]) | .area
    | "\(.[0] + (.[2] - .[0]) * $across | round) \(.[1] + (.[3] - .[1]) * $down | round)"' "$LODSMITH_CONTROLS")
  act mousemove "${place% *}" "${place#* }"
}
click() { point_at "$@" && act click 1; }
fill() { click "$1" && keys ctrl+a && act type "$2" && keys Return; }
slide_to() { click "Level slider" "$1"; }
point_away() { act mousemove 1270 14; }
shoot() { point_away && sleep "$2" && import -window root "screenshots/$1.png"; }
step_back() { point_at "View 1" && act click 5; }
# The middle of the view, with a caption.
view() {
  point_away
  sleep "$1"
  import -window root png:- |
    convert - -crop 516x580+347+50 +repage -gravity north -fill white -pointsize 22 -annotate +0+4 "$2" "$work/view-$3.png"
}

start
shoot first-screen 6

start sample_meshes/ammonite.ply
keys w
for percent in 84 78 72 66 60 54 48; do
  slide_to "0.$percent"
  point_away
  import -window root -resize 900 "$work/frame-$((200 - percent)).png"
done
convert -delay 55 "$work"/frame-*.png -duplicate 1,-2-1 -layers optimize screenshots/scrub.gif
slide_to 0.7
keys p
point_at "View 1" 0.3 0.4
act mousedown 1
point_at "View 1" 0.35 0.27
point_at "View 1" 0.48 0.2
point_at "View 1" 0.63 0.21
act mouseup 1
shoot paint 15
keys ctrl+z v w 4 h
shoot compare 45

start sample_meshes/ammonite.ply
step_back
view 1 "Original: 98,000 faces" bake-1
fill Faces 600
view 3 "Level: 600 faces" bake-2
keys ctrl+b
view 15 "Baked: 600 faces" bake-3
convert "$work"/view-bake-?.png +append screenshots/bake.png

start sample_meshes/robot.glb
keys w
step_back
view 4 "Original" asset-1
fill Share 10%
view 4 "A tenth of the faces" asset-2
convert "$work"/view-asset-?.png +append screenshots/asset.png
keys w End
click "Add level"
fill Add "50% 25% 10%"
click Line-up
shoot chain 15

start sample_meshes/robot.glb
fill Faces 150
fill "Pixel error" 3
click Proxy
shoot proxy 45

start sample_meshes/robot.glb
keys 2 w
slide_to 0.7
sleep 3
keys shift+space
sleep 1
keys shift+space
shoot animation 25

"$program" generate terrain -o "$work/terrain.tif" --size 513
start "$work/terrain.tif"
keys 2 w g space
click "Place on the tour" 0.6
shoot flight 10

"$program" generate planet -o "$work/planet.ply"
start "$work/planet.ply"
keys g space
click "Place on the tour" 0.11
shoot planet 5
