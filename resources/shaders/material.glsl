// The material of one pass. For each map that it has, a switch such as BASE_UV names the map's coordinates.
uniform vec4 base_colour;
uniform vec3 emissive;
uniform float metallic, roughness, normal_scale, occlusion_strength;
uniform sampler2D base_map, metal_map, normal_map, occlusion_map, emissive_map;
uniform mat3 base_transform, metal_transform, normal_transform, occlusion_transform, emissive_transform;

in vec2 uv_0;
in vec2 uv_1;
in vec2 uv_2;

vec3 to_linear(vec3 srgb) {
    return mix(srgb / 12.92, pow((max(srgb, 0.0) + 0.055) / 1.055, vec3(2.4)), step(0.04045, srgb));
}

vec3 to_srgb(vec3 linear) {
    return mix(12.92 * linear, 1.055 * pow(max(linear, 0.0), vec3(1.0 / 2.4)) - 0.055, step(0.0031308, linear));
}

vec2 placed(mat3 transform, vec2 uv) {
    return (transform * vec3(uv, 1.0)).xy;
}

// In sRGB.
vec4 base_texel() {
#ifdef BASE_UV
    return texture(base_map, placed(base_transform, BASE_UV));
#else
    return vec4(1.0);
#endif
}

// The tangent frame comes from how the position and the coordinates change across the screen.
vec3 mapped_normal(vec3 normal, vec3 position) {
#ifdef NORMAL_UV
    vec2 uv = placed(normal_transform, NORMAL_UV);
    vec3 texel = (2.0 * texture(normal_map, uv).xyz - 1.0) * vec3(normal_scale, normal_scale, 1.0);
    vec2 uv_x = dFdx(uv), uv_y = dFdy(uv);
    vec3 position_x = dFdx(position), position_y = dFdy(position);
    float winding = sign(uv_x.x * uv_y.y - uv_x.y * uv_y.x);
    vec3 along_u = (position_x * uv_y.y - position_y * uv_x.y) * winding;
    vec3 along_v = (position_y * uv_x.x - position_x * uv_y.x) * winding;
    vec3 tangent = along_u - normal * dot(normal, along_u);
    if (dot(tangent, tangent) < 1e-36) return normal;
    tangent = normalize(tangent);
    vec3 bitangent = cross(normal, tangent);
    // Mirrored coordinates make a left-handed frame.
    if (dot(bitangent, along_v) < 0.0) bitangent = -bitangent;
    // Seen from behind, a bump is a dent.
    if (!gl_FrontFacing) texel.xy = -texel.xy;
    return normalize(mat3(tangent, bitangent, normal) * texel);
#else
    return normal;
#endif
}

float unoccluded_share() {
#ifdef OCCLUSION_UV
    return mix(1.0, texture(occlusion_map, placed(occlusion_transform, OCCLUSION_UV)).r, occlusion_strength);
#else
    return 1.0;
#endif
}

// `base` is linear, and the result is in sRGB.
vec3 shaded_material(vec3 base, vec3 normal, vec3 position) {
#ifdef UNLIT
    return to_srgb(base);
#else
    vec2 surface = vec2(metallic, roughness);
    vec3 glow = emissive;
  #ifdef METAL_UV
    surface *= texture(metal_map, placed(metal_transform, METAL_UV)).bg;
  #endif
  #ifdef EMISSIVE_UV
    glow *= to_linear(texture(emissive_map, placed(emissive_transform, EMISSIVE_UV)).rgb);
  #endif
    vec3 lit = metal_and_roughness(normal, normalize(-position), base, surface.x, surface.y, unoccluded_share());
    return to_srgb(tone_mapped(lit + glow));
#endif
}
