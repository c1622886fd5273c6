#version 450
#pragma use_vulkan_memory_model
#extension GL_KHR_memory_scope_semantics : require
// A barrier that orders nothing, with no acquire fence after it.
layout(local_size_x = 64) in;
layout(binding = 0) buffer Seen { int seen[]; };
shared int box[64];
void main() {
    uint t = gl_LocalInvocationIndex;
    box[t] = 7;
    memoryBarrier(gl_ScopeWorkgroup, gl_StorageSemanticsShared, gl_SemanticsRelease | gl_SemanticsMakeAvailable);
    controlBarrier(gl_ScopeWorkgroup, gl_ScopeWorkgroup, 0, 0);
    seen[t] = box[63 - t];
}
