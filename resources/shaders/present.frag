uniform sampler2D picture;
uniform int has_picture;
// The picture from before a rebuild, and how much of it still shows.
uniform sampler2D earlier;
uniform float earlier_share;
uniform vec3 inner;
uniform vec3 outer;
in vec2 place;
out vec4 pixel;

void main() {
    vec2 offset = place - vec2(0.5, 0.58);
    // A little noise keeps the gradient from showing bands.
    float noise = fract(dot(gl_FragCoord.xy, vec2(0.7549, 0.5698))) - 0.5;
    vec3 backdrop = mix(inner, outer, min(1.8 * dot(offset, offset), 1.0)) + noise / 255.0;
    vec4 model = has_picture == 1 ? texture(picture, place) : vec4(0.0);
    if (earlier_share > 0.0) model = mix(model, texture(earlier, place), earlier_share);
    pixel = vec4(model.rgb + backdrop * (1.0 - model.a), 1.0);
}
