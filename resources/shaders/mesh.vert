// Looks up both ends of the geomorph for one corner, and blends them.

uniform mat4 view_from_centred;
uniform mat4 projection;
uniform vec3 centre;
uniform float scale;
// A flight's vertical exaggeration.
uniform vec3 stretch;
uniform float relief;
uniform vec3 grid_corner, grid_extent;
uniform float blend;

uniform sampler2D position_from, position_to, shading_from, shading_to, normal_from, normal_to, colour_from, colour_to;
uniform sampler2D uv_0_from, uv_0_to, uv_1_from, uv_1_to, uv_2_from, uv_2_to;
// For each submesh, 1 in x if it is hidden and in y if it is selected.
uniform sampler2D submeshes;
// The layout is that of `PosedVertex`.
uniform sampler2D posed;
// Each vertex's index in the original: looked up if `has_sources` is 1, its own if 0, unknown if -1.
uniform sampler2D sources;
uniform int has_sources;

in uint position_index;
in uint normal_index;
in uint uv_0_index;
in uint uv_1_index;
in uint uv_2_index;
in uint colour_index;
in uint submesh_index;
in uint posed_index;

out vec3 view_position;
// The smooth normal, and its share against the face's own.
out vec4 smooth_normal;
out vec4 vertex_colour;
out vec2 uv_0;
out vec2 uv_1;
out vec2 uv_2;
out vec3 corner;
out float altitude;
// From 0 to 1 across a height field.
out vec2 ground_uv;
flat out int face;
flat out float selection;
out vec2 vertex_weight;

vec4 morphed(sampler2D from, sampler2D to, uint index) {
    return mix(item(from, index), item(to, index), blend);
}

void main() {
#if defined(FLAT)
    smooth_normal = vec4(0.0);
#elif defined(HAS_NORMAL)
    // A normal of zero stands for the face's own.
    vec3 own = morphed(normal_from, normal_to, normal_index).xyz;
    smooth_normal = vec4(own, min(4.0 * dot(own, own), 1.0));
#else
    smooth_normal = morphed(shading_from, shading_to, position_index);
#endif

#ifdef POSED
    vec3 position = item(posed, 4u * posed_index).xyz;
    vec4 x = item(posed, 4u * posed_index + 1u);
    vec4 y = item(posed, 4u * posed_index + 2u);
    vec4 z = item(posed, 4u * posed_index + 3u);
    vec3 turned = mat3(x.xyz, y.xyz, z.xyz) * (smooth_normal.xyz + smooth_normal.w * vec3(x.w, y.w, z.w));
    smooth_normal.xyz = turned * smooth_normal.w / max(length(turned), 1e-20);
#else
    vec3 position = morphed(position_from, position_to, position_index).xyz;
#endif
    vec3 steeper = smooth_normal.xyz / stretch;
    smooth_normal.xyz = mat3(view_from_centred) * steeper * length(smooth_normal.xyz) / max(length(steeper), 1e-20);

    vec3 centred = (position - centre) * scale;
    view_position = (view_from_centred * vec4(centred * stretch, 1.0)).xyz;
    gl_Position = projection * vec4(view_position, 1.0);
    corner = vec3(equal(ivec3(gl_VertexID % 3), ivec3(0, 1, 2)));
    face = gl_VertexID / 3;
    altitude = centred.z / relief + 0.5;

    selection = 0.0;
#ifdef HAS_SUBMESHES
    vec4 marks = item(submeshes, submesh_index);
    if (marks.x > 0.5) gl_Position = vec4(2.0, 2.0, 2.0, 1.0);
    selection = marks.y;
#endif

    vertex_weight = vec2(0.5, 0.0);
#ifdef WEIGHTS
    if (has_sources >= 0) vertex_weight = weight_of(has_sources == 1 ? uint(number(sources, position_index)) : position_index);
#endif

    vertex_colour = vec4(1.0);
#ifdef VERTEX_COLOURS
    vertex_colour = morphed(colour_from, colour_to, colour_index);
#endif

    uv_0 = uv_1 = uv_2 = vec2(0.0);
    ground_uv = vec2(0.0);
#ifdef TERRAIN
    ground_uv = (centred.xy - grid_corner.xy) / grid_extent.xy;
#endif
#if defined(DRAPE)
    uv_0 = ground_uv;
#elif UV_SETS > 0
    uv_0 = morphed(uv_0_from, uv_0_to, uv_0_index).xy;
#endif
#if UV_SETS > 1
    uv_1 = morphed(uv_1_from, uv_1_to, uv_1_index).xy;
#endif
#if UV_SETS > 2
    uv_2 = morphed(uv_2_from, uv_2_to, uv_2_index).xy;
#endif
}
