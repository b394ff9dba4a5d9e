// Reads a material through a Texcore coordinate map of version 1. For GLSL 3.30 and ES 3.00.
// Load every image with v = 0 at its bottom. The index, the transforms and the jitter are data:
// no sRGB and no compression, and the transforms need 32-bit floats. The jitter repeats.
// The material's own maps are mipmapped as usual, with mirrored repeat.

uniform highp sampler2D texcore_index, texcore_transforms, texcore_jitter;
uniform highp vec4 texcore_window;  // this and the next two are in coordinates.json
uniform highp vec2 texcore_jitter_repeats, texcore_jitter_reach;

// Returns the affine map from the mesh's UVs to the material's that holds at a point.
mat3x2 texcore_locate(vec2 uv) {
    vec2 place = (uv - texcore_window.xy) / (texcore_window.zw - texcore_window.xy);
    vec2 jitter = texture(texcore_jitter, place * texcore_jitter_repeats).xy - 0.5;
    ivec2 size = textureSize(texcore_index, 0);
    ivec2 texel = ivec2((place + jitter * texcore_jitter_reach) * vec2(size));
    vec3 bytes = round(255.0 * texelFetch(texcore_index, clamp(texel, ivec2(0), size - 1), 0).rgb);
    ivec2 entry = ivec2(bytes.r + 256.0 * bytes.b, bytes.g);
    return transpose(mat2x3(
        texelFetch(texcore_transforms, entry, 0).rgb,
        texelFetch(texcore_transforms, entry + ivec2(0, 256), 0).rgb));
}

// Reads a map. The gradients are the mesh's, so that mipmapping draws no line along a cut.
vec4 texcore_read(sampler2D map, mat3x2 place, vec2 uv) {
    mat2 axes = mat2(place);
    return textureGrad(map, place * vec3(uv, 1.0), axes * dFdx(uv), axes * dFdy(uv));
}

// Reads an OpenGL normal map, as a vector in the mesh's tangent frame.
vec3 texcore_read_normal(sampler2D map, mat3x2 place, vec2 uv) {
    vec3 normal = 2.0 * texcore_read(map, place, uv).xyz - 1.0;
    vec2 right = normalize(place[0] * vec2(textureSize(map, 0)));
    vec2 up = sign(determinant(mat2(place))) * vec2(-right.y, right.x);
    return normalize(vec3(dot(normal.xy, right), dot(normal.xy, up), normal.z));
}
