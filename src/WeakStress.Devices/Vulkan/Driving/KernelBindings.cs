using System.Text;
using Silk.NET.Vulkan;
using WeakStress.Devices.Drivers;
using WeakStress.Devices.Vulkan.Emitting;

namespace WeakStress.Devices.Vulkan.Driving;

/// <summary>The one descriptor set that all kernels share, and the pipelines that use it.</summary>
internal sealed unsafe class KernelBindings : IDisposable
{
    private readonly Vk api;
    private readonly Device device;
    private readonly DescriptorSetLayout setLayout;
    private readonly PipelineLayout layout;
    private readonly DescriptorPool pool;
    private readonly DescriptorSet set;

    public KernelBindings(Vk api, Device device)
    {
        this.api = api;
        this.device = device;
        var bindings = stackalloc DescriptorSetLayoutBinding[]
        {
            new(MemoryArrays.MemoryBinding, DescriptorType.StorageBuffer, 1, ShaderStageFlags.ComputeBit),
            new(MemoryArrays.ArgumentsBinding, DescriptorType.StorageBuffer, 1, ShaderStageFlags.ComputeBit),
        };
        var setInfo = new DescriptorSetLayoutCreateInfo
        {
            SType = StructureType.DescriptorSetLayoutCreateInfo,
            BindingCount = 2,
            PBindings = bindings,
        };
        api.CreateDescriptorSetLayout(device, in setInfo, null, out var created).Check("describing bindings");
        setLayout = created;
        var layoutInfo = new PipelineLayoutCreateInfo
        {
            SType = StructureType.PipelineLayoutCreateInfo,
            SetLayoutCount = 1,
            PSetLayouts = &created,
        };
        api.CreatePipelineLayout(device, in layoutInfo, null, out layout).Check("describing a pipeline");
        var size = new DescriptorPoolSize(DescriptorType.StorageBuffer, 2);
        var poolInfo = new DescriptorPoolCreateInfo
        {
            SType = StructureType.DescriptorPoolCreateInfo,
            MaxSets = 1,
            PoolSizeCount = 1,
            PPoolSizes = &size,
        };
        api.CreateDescriptorPool(device, in poolInfo, null, out pool).Check("making a descriptor pool");
        var allocation = new DescriptorSetAllocateInfo
        {
            SType = StructureType.DescriptorSetAllocateInfo,
            DescriptorPool = pool,
            DescriptorSetCount = 1,
            PSetLayouts = &created,
        };
        api.AllocateDescriptorSets(device, in allocation, out set).Check("making a descriptor set");
    }

    public void Point(uint binding, VulkanBuffer buffer)
    {
        var target = new DescriptorBufferInfo(buffer.Handle, 0, Vk.WholeSize);
        var write = new WriteDescriptorSet
        {
            SType = StructureType.WriteDescriptorSet,
            DstSet = set,
            DstBinding = binding,
            DescriptorCount = 1,
            DescriptorType = DescriptorType.StorageBuffer,
            PBufferInfo = &target,
        };
        api.UpdateDescriptorSets(device, 1, &write, 0, null);
    }

    public Pipeline Compile(byte[] spirv)
    {
        fixed (
            byte* words = spirv,
                name = Encoding.ASCII.GetBytes(KernelCode.EntryPoint + '\0')
        )
        {
            var moduleInfo = new ShaderModuleCreateInfo
            {
                SType = StructureType.ShaderModuleCreateInfo,
                CodeSize = (nuint)spirv.Length,
                PCode = (uint*)words,
            };
            api.CreateShaderModule(device, in moduleInfo, null, out var module).Check("loading the kernel");
            var info = new ComputePipelineCreateInfo
            {
                SType = StructureType.ComputePipelineCreateInfo,
                Stage = new()
                {
                    SType = StructureType.PipelineShaderStageCreateInfo,
                    Stage = ShaderStageFlags.ComputeBit,
                    Module = module,
                    PName = name,
                },
                Layout = layout,
            };
            var result = api.CreateComputePipelines(device, default, 1, in info, null, out var pipeline);
            api.DestroyShaderModule(device, module, null);
            result.Check("compiling the kernel");
            return pipeline;
        }
    }

    public void Bind(CommandBuffer commands, Pipeline pipeline)
    {
        api.CmdBindPipeline(commands, PipelineBindPoint.Compute, pipeline);
        api.CmdBindDescriptorSets(commands, PipelineBindPoint.Compute, layout, 0, 1, in set, 0, null);
    }

    public void Dispose()
    {
        api.DestroyDescriptorPool(device, pool, null);
        api.DestroyPipelineLayout(device, layout, null);
        api.DestroyDescriptorSetLayout(device, setLayout, null);
    }
}
