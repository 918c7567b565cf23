// What both stages need: arrays that are stored as textures.

// OpenGL ES would read them in low precision, and desktop GLSL 3.30 allows no such line.
#ifdef GL_ES
precision highp sampler2D;
#endif

uniform sampler2D weights;

vec4 item(sampler2D items, uint index) {
    return texelFetch(items, ivec2(index & 4095u, index >> 12), 0);
}

float number(sampler2D numbers, uint index) {
    return item(numbers, index >> 2)[index & 3u];
}

// A vertex's place on the scale from 1/64 to 64, and 1 if it is locked.
vec2 weight_of(uint vertex) {
    float weight = number(weights, vertex);
    return vec2(0.5 + log2(abs(weight)) / 12.0, weight < 0.0 ? 1.0 : 0.0);
}
