// GLSL. Each shape has four texels in `shapes`, which `View.describe` fills:
//   colour, emphasis | origin, range of deviations | axis, point spacing | form and its two numbers

/** From below the surface, through on it, to above it. */
const RAMP = [[48, 96, 224], [104, 190, 236], [226, 230, 226], [250, 176, 84], [224, 58, 48]];
const LEFTOVER = [104, 110, 122];
const TEXTURE_WIDTH = 1024;
const PASS = { color: 0, shape: 1, depth: 2 };
const EMPHASIS = { hidden: 0, faded: 1, plain: 2, chosen: 3 };

const glslColor = (rgb) => `vec3(${rgb}) / 255.0`;

const VERTEX_COMMON = `#version 300 es
precision highp float;
precision highp int;
uniform highp sampler2D shapes;
uniform mat3 axes;
uniform vec3 eye;
uniform vec2 focal, depths;
uniform int pass;
const vec4 NOWHERE = vec4(2.0, 2.0, 2.0, 1.0);

// Row 0 is for the points of no shape.
vec4 texel(uint shape, int k) {
  int i = int(shape) * 4 + k;
  return texelFetch(shapes, ivec2(i % ${TEXTURE_WIDTH}, i / ${TEXTURE_WIDTH}), 0);
}

vec4 project(vec3 v) {
  float near = depths.x, far = depths.y;
  return vec4(v.xy * focal, (v.z * (far + near) + 2.0 * far * near) / (near - far), -v.z);
}

// A lamp over the viewer's left shoulder, on whichever side of the surface faces the eye.
float light(vec3 normal, vec3 v) {
  vec3 n = normal * axes;
  n = dot(n, v) > 0.0 ? -n : n;
  return 0.44 + 0.48 * max(dot(n, vec3(-0.33, 0.52, 0.79)), 0.0) + 0.2 * abs(n.z);
}

vec3 emphasized(vec3 color, float emphasis) {
  return emphasis == ${EMPHASIS.faded}.0 ? mix(color, vec3(0.17, 0.19, 0.23), 0.42) : color;
}

vec4 bytes(uint word) {
  return vec4((uvec4(word) >> uvec4(0, 8, 16, 24)) & 255u) / 255.0;
}
`;

const SHADERS = {
  points: [
    `${VERTEX_COMMON}
layout(location = 0) in vec3 position;
layout(location = 1) in uint tag;
uniform float scale, dotScale;
uniform vec2 dotLimits;
flat out vec4 color;

vec3 ramp(float t) {
  const vec3 stops[5] = vec3[](${RAMP.map(glslColor)});
  float x = clamp(2.0 + 2.0 * t, 0.0, 3.999);
  return mix(stops[int(x)], stops[int(x) + 1], fract(x));
}

void main() {
  uint shape = tag & 0xffffffu;
  vec4 paint = texel(shape, 0);
  gl_Position = NOWHERE;
  gl_PointSize = 1.0;
  color = paint;
  if (paint.a == ${EMPHASIS.hidden}.0) return;
  vec4 origin = texel(shape, 1), axis = texel(shape, 2), form = texel(shape, 3);
  vec3 v = (position - eye) * axes;
  gl_Position = project(v);
  gl_PointSize = clamp(axis.w * dotScale / -v.z, dotLimits.x, dotLimits.y);

  if (shape > 0u) {
    vec3 w = position - origin.xyz;
    vec3 outwards = normalize(w - axis.xyz * dot(w, axis.xyz) + depths.x * 1e-6);
    vec3 normal = form.x == 0.0 ? outwards * form.y + axis.xyz * form.z : normalize(w - outwards * form.y);
    float deviation = (float(tag >> 24) - 128.0) / 127.0 * origin.w;
    if (scale > 0.0) {
      // Dots overlap and the nearest wins, which would be the high ones. So all take their surface's depth.
      vec4 onSurface = project(v - deviation * (normal * axes));
      gl_Position.z = onSurface.z / onSurface.w * gl_Position.w;
    }
    // Strong shading would falsify the colours of a scale.
    paint.rgb = scale > 0.0 ? ramp(deviation / scale) * (0.55 + 0.42 * light(normal, v)) : paint.rgb * light(normal, v);
  }
  color = pass == ${PASS.shape} ? bytes(shape)
    : pass == ${PASS.depth} ? bytes(floatBitsToUint(-v.z))
    : vec4(emphasized(paint.rgb, paint.a), 1.0);
}`,
    `#version 300 es
precision highp float;
flat in vec4 color;
out vec4 result;
void main() {
  if (length(gl_PointCoord - 0.5) > 0.56) discard;
  result = color;
}`,
  ],

  surfaces: [
    `${VERTEX_COMMON}
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in float owner;
uniform float opacity, lift, whiten;
out vec4 color;
out float depth;
flat out vec4 picked;
flat out int purpose;

void main() {
  uint shape = uint(owner);
  vec4 paint = texel(shape, 0);
  vec3 v = (position - eye) * axes;
  // Sliding towards the eye keeps its place on the screen, and lifts it clear of its own noisy points.
  vec3 lifted = v * max(1.0 - lift * (0.004 + texel(shape, 1).w / length(v)), 0.5);
  gl_Position = paint.a == ${EMPHASIS.hidden}.0 ? NOWHERE : project(lifted);
  color = vec4(emphasized(mix(paint.rgb * light(normal, v), vec3(1.0), whiten), paint.a), opacity);
  depth = -v.z;
  picked = bytes(shape);
  purpose = pass;
}`,
    `#version 300 es
precision highp float;
precision highp int;
in vec4 color;
in float depth;
flat in vec4 picked;
flat in int purpose;
out vec4 result;
void main() {
  vec4 packedDepth = vec4((uvec4(floatBitsToUint(depth)) >> uvec4(0, 8, 16, 24)) & 255u) / 255.0;
  result = purpose == ${PASS.shape} ? picked : purpose == ${PASS.depth} ? packedDepth : color;
}`,
  ],

  // Eye-dome lighting: a pixel darkens where its neighbours are nearer, which outlines things without normals.
  relief: [
    `#version 300 es
void main() {
  gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0, 0.0, 1.0);
}`,
    `#version 300 es
precision highp float;
uniform highp sampler2D colors, depthMap;
uniform vec2 depths;
uniform int reach;
out vec4 result;

float logDepth(ivec2 at) {
  float z = texelFetch(depthMap, clamp(at, ivec2(0), textureSize(depthMap, 0) - 1), 0).r;
  return -log2(1.0 - z * (1.0 - depths.x / depths.y));
}

void main() {
  ivec2 at = ivec2(gl_FragCoord.xy);
  gl_FragDepth = texelFetch(depthMap, at, 0).r;
  vec4 color = texelFetch(colors, at, 0);
  float fromMiddle = length(gl_FragCoord.xy / vec2(textureSize(colors, 0)) - vec2(0.5, 0.55));
  result = vec4(mix(vec3(0.105, 0.122, 0.155), vec3(0.043, 0.052, 0.070), smoothstep(0.0, 0.8, fromMiddle)), 1.0);
  if (color.a == 0.0) return;
  float here = logDepth(at), shade = 0.0;
  const ivec2 around[4] = ivec2[](ivec2(1, 0), ivec2(-1, 0), ivec2(0, 1), ivec2(0, -1));
  for (int i = 0; i < 4; i++) shade += clamp(here - logDepth(at + around[i] * reach) - 0.002, 0.0, 0.03);
  result.rgb = color.rgb * exp(-11.0 * shade);
}`,
  ],
};
