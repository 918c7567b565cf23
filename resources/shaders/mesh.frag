// One point of the surface: its own colour and material, then the overlay, the selection and the edges.
uniform vec3 ramp_0, ramp_1, ramp_2, ramp_3, ramp_4;
uniform sampler2D lattice;
uniform int lattice_steps;
uniform float hottest;
uniform float pixels_a_point;
// This pass draws the alphas from the first up to the second.
uniform vec2 drawn_alphas;
uniform int is_blended;
uniform sampler2D ground_normals;
uniform vec3 stretch;
uniform mat4 view_from_centred;

in vec3 view_position;
in vec4 smooth_normal;
in vec4 vertex_colour;
in vec3 corner;
in float altitude;
in vec2 ground_uv;
flat in int face;
flat in float selection;
in vec2 vertex_weight;
out vec4 pixel;

const vec3 CLAY = vec3(0.83, 0.76, 0.66);
const vec3 SELECTED = vec3(0.25, 0.65, 1.0);

vec3 ground(float upright) {
    vec3 colour = mix(vec3(0.36, 0.52, 0.3), vec3(0.6, 0.62, 0.38), smoothstep(0.0, 0.35, altitude));
    colour = mix(colour, vec3(0.62, 0.54, 0.44), smoothstep(0.3, 0.6, altitude));
    colour = mix(colour, vec3(0.95), smoothstep(0.62, 0.82, altitude));
    return mix(vec3(0.5, 0.46, 0.43), colour, smoothstep(0.55, 0.85, upright));
}

// The first and last samples are at the centres of their texels.
vec3 ground_normal() {
    vec2 size = vec2(textureSize(ground_normals, 0));
    vec2 lean = texture(ground_normals, (ground_uv * (size - 1.0) + 0.5) / size).xy;
    return mat3(view_from_centred) * (vec3(lean, sqrt(max(1.0 - dot(lean, lean), 0.0))) / stretch);
}

vec3 ramp(float share) {
    vec4 along = clamp(4.0 * share - vec4(0.0, 1.0, 2.0, 3.0), 0.0, 1.0);
    return mix(mix(mix(mix(ramp_0, ramp_1, along.x), ramp_2, along.y), ramp_3, along.z), ramp_4, along.w);
}

// The layout is that of `Lattice::values`.
vec2 lattice_at(ivec2 point) {
    int side = lattice_steps + 1;
    int index = face * (side * (side + 1) / 2) + point.y * side - point.y * (point.y - 1) / 2 + point.x;
#ifdef WEIGHTS
    return weight_of(uint(number(lattice, uint(index))));
#else
    return vec2(number(lattice, uint(index)), 0.0);
#endif
}

vec2 lattice_here() {
    vec3 inside = max(corner, 1e-4);
    vec2 place = inside.yz / (inside.x + inside.y + inside.z) * float(lattice_steps);
    ivec2 cell = ivec2(place);
    vec2 part = fract(place);
    float beyond = part.x + part.y - 1.0;
    vec2 right = lattice_at(cell + ivec2(1, 0)), above = lattice_at(cell + ivec2(0, 1));
    if (beyond <= 0.0) return right * part.x + above * part.y - lattice_at(cell) * beyond;
    return right * (1.0 - part.y) + above * (1.0 - part.x) + lattice_at(cell + 1) * beyond;
}

vec3 darker_behind(vec3 colour) {
    return gl_FrontFacing ? colour : colour * vec3(0.72, 0.76, 0.85);
}

float sheen(vec3 normal, vec3 to_eye) {
#ifdef TERRAIN
    return 0.0;
#else
    return 0.1 * pow(max(dot(normal, normalize(KEY + to_eye)), 0.0), 48.0);
#endif
}

// For a surface with no material. Squaring and its root stand in for the sRGB curve.
vec3 shaded_clay(vec3 colour, vec3 normal, vec3 to_eye) {
    colour = darker_behind(colour);
    return sqrt(colour * colour * (sky_light(normal) + lamp_light(normal)) + sheen(normal, to_eye));
}

// In soft, white light, so that a colour still matches the legend.
vec3 shaded_overlay(vec3 colour, vec3 normal, float gloss) {
    colour = darker_behind(colour);
    return sqrt(colour * colour * (0.22 + 0.78 * (sky_light(normal) + lamp_light(normal)).g) + gloss);
}

void main() {
    vec3 to_eye = normalize(-view_position);
    vec3 facet = normalize(cross(normalize(dFdx(view_position)), normalize(dFdy(view_position))));
    vec3 outward = gl_FrontFacing ? smooth_normal.xyz : -smooth_normal.xyz;
    vec3 normal = normalize(outward + (1.001 - smooth_normal.w) * facet);
#ifdef GROUND_NORMALS
    normal = normalize(gl_FrontFacing ? ground_normal() : -ground_normal());
#endif
    normal = mapped_normal(normal, view_position);
    vec4 texel = base_texel();

#if defined(HEAT)
    vec3 colour = shaded_overlay(lattice_steps > 0 ? ramp(lattice_here().x / hottest) : vec3(0.5), normal, 0.0);
#elif defined(MATERIAL)
    vec3 base = base_colour.rgb * to_linear(texel.rgb) * to_linear(vertex_colour.rgb);
    vec3 colour = shaded_material(base, normal, view_position);
#elif defined(OWN_COLOURS)
    vec3 colour = shaded_clay(texel.rgb * vertex_colour.rgb, normal, to_eye);
#elif defined(COLOURS) && defined(TERRAIN)
    vec3 colour = shaded_clay(ground(abs(dot(normal, up))), normal, to_eye);
#else
    vec3 colour = shaded_clay(CLAY, normal, to_eye);
#endif

#if defined(OCCLUSION_UV) && !defined(MATERIAL)
    colour *= sqrt(unoccluded_share());
#endif

#ifdef WEIGHTS
    vec2 weight = lattice_steps > 0 ? lattice_here() : vertex_weight;
    vec3 painted = shaded_overlay(ramp(weight.x), normal, sheen(normal, to_eye));
  #ifdef OWN_COLOURS
    // The model's own colours stay where there is no paint, and show through where there is.
    painted = mix(colour, painted, 0.65 * smoothstep(0.0, 0.2, abs(weight.x - 0.5)));
  #endif
    colour = painted;
    float stripe = fract((gl_FragCoord.x + gl_FragCoord.y) / (9.0 * pixels_a_point));
    if (weight.y > 0.5) colour = stripe < 0.5 ? 0.25 * colour : mix(colour, vec3(0.7), 0.3);
#endif
#ifdef HAS_SUBMESHES
    float edge_on = 1.0 - min(abs(dot(normal, to_eye)), 1.0);
    colour = mix(colour, SELECTED, selection * (0.33 + 0.6 * edge_on * edge_on));
#endif

#ifdef WIREFRAME
    vec3 rate = sqrt(dFdx(corner) * dFdx(corner) + dFdy(corner) * dFdy(corner)) + 1e-9;
    vec3 pixels = corner / rate;
    float line = 1.0 - smoothstep(0.0, 0.5 + 0.5 * pixels_a_point, min(pixels.x, min(pixels.y, pixels.z)));
    // Faces of a few pixels would be all edge, and the model black.
    float room = smoothstep(1.0, 9.0, 1.0 / min(rate.x, min(rate.y, rate.z)));
    vec3 ink = dot(colour, vec3(0.3, 0.6, 0.1)) > 0.16 ? vec3(0.04, 0.06, 0.1) : vec3(0.5);
    colour = mix(colour, ink, line * mix(0.25, 0.8, room));
#endif
    pixel = vec4(min(colour, 1.0), 1.0);

#ifdef ALPHA
    // It comes last, since derivatives are undefined beside a pixel that has been dropped.
    float alpha = base_colour.a * texel.a * vertex_colour.a;
    if (alpha < drawn_alphas.x || alpha >= drawn_alphas.y) discard;
    if (is_blended == 1) pixel *= alpha;
#endif
}
