// Looks up both ends of the geomorph for one corner, and blends them.

uniform mat4 view_from_centred;
uniform mat4 projection;
uniform vec3 centre;
uniform float scale;
uniform float relief;
uniform vec3 grid_corner, grid_extent;
uniform float blend;
// The texture whose faces this pass draws: -1 for those with none, -2 for all.
uniform int pass;

uniform sampler2D position_from, position_to, shading_from, shading_to, normal_from, normal_to;
uniform sampler2D uv_from, uv_to, colour_from, colour_to, parts;
// Each vertex's index in the original: looked up if `has_sources` is 1, its own if 0, unknown if -1.
uniform sampler2D sources;
uniform int has_sources;

in uint position_index;
in uint normal_index;
in uint uv_index;
in uint colour_index;
in uint part_index;

out vec3 view_position;
// The smooth normal, and its share against the face's own.
out vec4 smooth_normal;
// The colour, and its share against the default.
out vec4 tint;
out vec2 uv;
out vec3 corner;
out float altitude;
flat out int face;
out vec2 vertex_weight;

vec4 morphed(sampler2D from, sampler2D to, uint index) {
    return mix(item(from, index), item(to, index), blend);
}

void main() {
    vec3 centred = (morphed(position_from, position_to, position_index).xyz - centre) * scale;
    view_position = (view_from_centred * vec4(centred, 1.0)).xyz;
    gl_Position = projection * vec4(view_position, 1.0);
    corner = vec3(equal(ivec3(gl_VertexID % 3), ivec3(0, 1, 2)));
    face = gl_VertexID / 3;
    altitude = centred.z / relief + 0.5;

#if defined(FLAT)
    smooth_normal = vec4(0.0);
#elif defined(HAS_NORMAL)
    smooth_normal = vec4(morphed(normal_from, normal_to, normal_index).xyz, 1.0);
#else
    smooth_normal = morphed(shading_from, shading_to, position_index);
#endif
    smooth_normal.xyz = mat3(view_from_centred) * smooth_normal.xyz;

    vertex_weight = vec2(0.5, 0.0);
#ifdef WEIGHTS
    if (has_sources >= 0) vertex_weight = weight_of(has_sources == 1 ? uint(number(sources, position_index)) : position_index);
#endif

    tint = vec4(0.0);
    uv = vec2(0.0);
#ifdef COLOURS
  #ifdef HAS_PARTS
    uint part = 2u * part_index;
  #else
    uint part = 0u;
  #endif
    vec4 material = item(parts, part);
    if (pass != -2 && pass != int(material.w)) gl_Position = vec4(2.0, 2.0, 2.0, 1.0);
    if (material.r >= 0.0) tint = vec4(material.rgb, 1.0);
  #ifdef HAS_COLOUR
    tint = vec4(morphed(colour_from, colour_to, colour_index).rgb, 1.0);
  #endif
  #ifdef DRAPE
    uv = (centred.xy - grid_corner.xy) / grid_extent.xy;
#endif
#ifdef HAS_UV
    vec4 mapping = item(parts, part + 1u);
    uv = morphed(uv_from, uv_to, uv_index).xy * mapping.xy + mapping.zw;
  #endif
#endif
}
