// A studio that travels with the camera: a warm key light, a cool fill, a rim, and sky from above.
uniform vec3 up;

const vec3 KEY = vec3(-0.52, 0.6, 0.608);
const vec3 FILL = vec3(0.8, -0.1, 0.592);
const vec3 RIM = vec3(0.55, 0.5, -0.669);
const vec3 KEY_COLOUR = vec3(0.92, 0.87, 0.8);
const vec3 FILL_COLOUR = vec3(0.13, 0.16, 0.21);
const vec3 RIM_COLOUR = vec3(0.45, 0.5, 0.6);

vec3 sky_light(vec3 normal) {
    return mix(vec3(0.07, 0.06, 0.055), vec3(0.17, 0.19, 0.23), 0.5 + 0.5 * dot(normal, up));
}

vec3 lamp_light(vec3 normal) {
    return KEY_COLOUR * max(dot(normal, KEY), 0.0)
        + FILL_COLOUR * max(dot(normal, FILL), 0.0)
        + RIM_COLOUR * max(dot(normal, RIM), 0.0);
}

// The room that a surface mirrors: a floor, a bright horizon and a ceiling, blurred by its roughness.
vec3 room(vec3 direction, float roughness) {
    float height = dot(direction, up);
    float blur = 0.03 + 1.2 * roughness * roughness;
    vec3 above = mix(vec3(0.85, 0.84, 0.82), vec3(0.42, 0.48, 0.6), mix(max(height, 0.0), 0.6, roughness));
    return mix(vec3(0.16, 0.145, 0.13), above, smoothstep(-blur, blur, height));
}

// One lamp's highlight: the GGX distribution with Smith's masking and Schlick's Fresnel term, as glTF specifies.
vec3 highlight(vec3 normal, vec3 to_eye, vec3 to_lamp, vec3 reflectance, float roughness) {
    vec3 halfway = normalize(to_eye + to_lamp);
    float lit = max(dot(normal, to_lamp), 0.0);
    float seen = max(dot(normal, to_eye), 1e-3);
    float aligned = max(dot(normal, halfway), 0.0);
    // The lamps have a size, so even a mirror's highlight has one.
    float alpha = max(roughness * roughness, 0.03);
    float lobe = alpha / (aligned * aligned * (alpha * alpha - 1.0) + 1.0);
    float visibility = 0.5 / mix(2.0 * lit * seen, lit + seen, alpha);
    vec3 fresnel = mix(reflectance, vec3(1.0), pow(clamp(1.0 - dot(to_eye, halfway), 0.0, 1.0), 5.0));
    return fresnel * lobe * lobe * visibility * lit;
}

// Colours are linear.
vec3 metal_and_roughness(vec3 normal, vec3 to_eye, vec3 base, float metallic, float roughness, float occlusion) {
    vec3 reflectance = mix(vec3(0.04), base, metallic);
    float grazing = pow(clamp(1.0 - dot(normal, to_eye), 0.0, 1.0), 5.0);
    vec3 fresnel = mix(reflectance, max(reflectance, vec3(1.0 - roughness)), grazing);
    vec3 diffuse = base * (1.0 - metallic) * (1.0 - fresnel);
    vec3 around = diffuse * 2.0 * sky_light(normal) + fresnel * room(reflect(-to_eye, normal), roughness);
    return around * occlusion
        + diffuse * lamp_light(normal)
        + KEY_COLOUR * highlight(normal, to_eye, KEY, reflectance, roughness)
        + FILL_COLOUR * highlight(normal, to_eye, FILL, reflectance, roughness)
        + RIM_COLOUR * highlight(normal, to_eye, RIM, reflectance, roughness);
}

// Bends what is too bright for the screen into its last fifth, and leaves the rest alone.
vec3 tone_mapped(vec3 linear) {
    vec3 excess = max(linear - 0.8, 0.0);
    return min(linear, 0.8) + 0.2 * excess / (excess + 0.2);
}
