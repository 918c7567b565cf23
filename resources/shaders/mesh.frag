// A studio that travels with the camera: a warm key light, a cool fill, a rim, and sky from above.
uniform sampler2D image;
uniform int has_image;
uniform vec3 up;
uniform vec3 ramp_0, ramp_1, ramp_2, ramp_3, ramp_4;
uniform sampler2D lattice;
uniform int lattice_steps;
uniform float hottest;
uniform float pixels_a_point;

in vec3 view_position;
in vec4 smooth_normal;
in vec4 tint;
in vec2 uv;
in vec3 corner;
in float altitude;
flat in int face;
in vec2 vertex_weight;
out vec4 pixel;

const vec3 CLAY = vec3(0.83, 0.76, 0.66);
const vec3 KEY = vec3(-0.52, 0.6, 0.608);
const vec3 FILL = vec3(0.8, -0.1, 0.592);
const vec3 RIM = vec3(0.55, 0.5, -0.669);

vec3 ground(float upright) {
    vec3 colour = mix(vec3(0.36, 0.52, 0.3), vec3(0.6, 0.62, 0.38), smoothstep(0.0, 0.35, altitude));
    colour = mix(colour, vec3(0.62, 0.54, 0.44), smoothstep(0.3, 0.6, altitude));
    colour = mix(colour, vec3(0.95), smoothstep(0.62, 0.82, altitude));
    return mix(vec3(0.5, 0.46, 0.43), colour, smoothstep(0.55, 0.85, upright));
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

void main() {
    vec3 to_eye = normalize(-view_position);
    vec3 facet = normalize(cross(normalize(dFdx(view_position)), normalize(dFdy(view_position))));
    vec3 outward = gl_FrontFacing ? smooth_normal.xyz : -smooth_normal.xyz;
    vec3 normal = normalize(outward + (1.001 - smooth_normal.w) * facet);

    vec3 colour = tint.a > 0.5 ? tint.rgb : CLAY;
#if defined(COLOURS) && defined(TERRAIN)
    if (tint.a < 0.5) colour = ground(abs(dot(normal, up)));
#endif
#if defined(COLOURS) && (defined(HAS_UV) || defined(DRAPE))
    if (has_image == 1) colour = texture(image, uv).rgb * (tint.a > 0.5 ? tint.rgb : vec3(1.0));
#endif
#ifdef HEAT
    colour = lattice_steps > 0 ? ramp(lattice_here().x / hottest) : vec3(0.5);
#endif
#ifdef WEIGHTS
    vec2 weight = lattice_steps > 0 ? lattice_here() : vertex_weight;
    colour = ramp(weight.x);
    if (weight.y > 0.5) colour *= fract((gl_FragCoord.x + gl_FragCoord.y) / (9.0 * pixels_a_point)) < 0.5 ? 0.25 : 0.8;
#endif
    if (!gl_FrontFacing) colour *= vec3(0.72, 0.76, 0.85);

    vec3 light = mix(vec3(0.07, 0.06, 0.055), vec3(0.17, 0.19, 0.23), 0.5 + 0.5 * dot(normal, up));
    light += vec3(0.92, 0.87, 0.8) * max(dot(normal, KEY), 0.0);
    light += vec3(0.13, 0.16, 0.21) * max(dot(normal, FILL), 0.0);
    light += vec3(0.45, 0.5, 0.6) * max(dot(normal, RIM), 0.0);
#if defined(HEAT) || defined(WEIGHTS)
    // Soft, white light, so that a colour still matches the legend.
    light = vec3(0.22 + 0.78 * light.g);
#endif
    // Squaring and its root stand in for the sRGB curve.
    vec3 linear = colour * colour * light;
#if !defined(TERRAIN) && !defined(HEAT)
    linear += 0.1 * pow(max(dot(normal, normalize(KEY + to_eye)), 0.0), 48.0);
#endif
    colour = sqrt(linear);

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
}
