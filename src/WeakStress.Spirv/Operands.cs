namespace WeakStress.Spirv;

// The values of SPIR-V's operands that WeakStress writes or reads, under the specification's names.
internal static class SpirvHeader
{
    public const uint Magic = 0x07230203;
    public const int Words = 5;
}

internal enum Capability
{
    Shader = 1,
    Float64 = 10,
    Int64 = 11,
    Int64Atomics = 12,
    StorageBuffer16BitAccess = 4433,
    StorageBuffer8BitAccess = 4448,
    DenormPreserve = 4464,
    SignedZeroInfNanPreserve = 4466,
    VulkanMemoryModel = 5345,
    VulkanMemoryModelDeviceScope = 5346,
    AtomicFloat32AddEXT = 6033,
    AtomicFloat64AddEXT = 6034,
}

internal enum SpirvMemoryModel
{
    Simple,
    Glsl450,
    OpenCL,
    Vulkan,
}

internal enum ExecutionModel
{
    GLCompute = 5,
}

internal enum ExecutionMode
{
    LocalSize = 17,
    LocalSizeId = 38,
    DenormPreserve = 4459,
    SignedZeroInfNanPreserve = 4461,
}

internal enum StorageClass
{
    UniformConstant = 0,
    Input = 1,
    Uniform = 2,
    Output = 3,
    Workgroup = 4,
    Private = 6,
    Function = 7,
    PushConstant = 9,
    Image = 11,
    StorageBuffer = 12,
    PhysicalStorageBuffer = 5349,
}

internal enum Decoration
{
    SpecId = 1,
    Block = 2,
    BufferBlock = 3,
    RowMajor = 4,
    ArrayStride = 6,
    MatrixStride = 7,
    BuiltIn = 11,
    Restrict = 19,
    Aliased = 20,
    Volatile = 21,
    Coherent = 23,
    NonWritable = 24,
    Binding = 33,
    DescriptorSet = 34,
    Offset = 35,
    NoContraction = 42,
}

internal enum SpirvBuiltIn
{
    NumWorkgroups = 24,
    WorkgroupSize = 25,
    WorkgroupId = 26,
    LocalInvocationId = 27,
    GlobalInvocationId = 28,
    LocalInvocationIndex = 29,
    SubgroupSize = 36,
    NumSubgroups = 38,
    SubgroupId = 40,
    SubgroupLocalInvocationId = 41,
    SubgroupEqMask = 4416,
    SubgroupGeMask = 4417,
    SubgroupGtMask = 4418,
    SubgroupLeMask = 4419,
    SubgroupLtMask = 4420,
}

internal enum SpirvScope
{
    CrossDevice,
    Device,
    Workgroup,
    Subgroup,
    Invocation,
    QueueFamily,
}

[Flags]
internal enum Semantics
{
    None = 0,
    Acquire = 0x2,
    Release = 0x4,
    AcquireRelease = 0x8,
    SequentiallyConsistent = 0x10,
    UniformMemory = 0x40,
    WorkgroupMemory = 0x100,
    MakeAvailable = 0x2000,
    MakeVisible = 0x4000,
    Volatile = 0x8000,
}

[Flags]
internal enum MemoryOperands
{
    None = 0,
    Volatile = 0x1,
    Aligned = 0x2,
    MakePointerAvailable = 0x8,
    MakePointerVisible = 0x10,
    NonPrivatePointer = 0x20,
}
