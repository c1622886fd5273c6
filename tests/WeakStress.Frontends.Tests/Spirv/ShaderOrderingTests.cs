using WeakStress.Ir;

namespace WeakStress.Frontends.Tests.Spirv;

public sealed class ShaderOrderingTests : IDisposable
{
    private const string Declarations = """
        #extension GL_KHR_memory_scope_semantics : require
        #ifdef VULKAN_MODEL
        #pragma use_vulkan_memory_model
        #endif
        layout(binding = 0) buffer B { uint plain; coherent uint seen; volatile uint flag; nonprivate uint ordered; };
        shared uint local;

        """;

    private readonly Shaders shaders = new();

    [SkippableTheory]
    [InlineData("plain = seen; flag = local;", "Load; Store incoherent; Load shared; Store relaxed device volatile")]
    [InlineData(
        "atomicAdd(plain, 1); memoryBarrierBuffer(); groupMemoryBarrier();",
        "Atomic relaxed device; Fence acq_rel device Global; Fence acq_rel block All"
    )]
    [InlineData(
        "barrier(); memoryBarrierBuffer(); barrier(); barrier();",
        "Barrier Shared; Fence acq_rel device Global; Barrier All; Barrier Shared"
    )]
    [InlineData("for (;;) { barrier(); groupMemoryBarrier(); }", "Barrier All; Fence acq_rel block All")]
    [InlineData(
        "atomicStore(plain, 1u, gl_ScopeDevice, gl_StorageSemanticsBuffer, gl_SemanticsRelease);",
        "Store release device"
    )]
    [InlineData(
        "atomicLoad(local, gl_ScopeWorkgroup, gl_StorageSemanticsShared, gl_SemanticsAcquire);",
        "Load shared relaxed block; Fence acquire block Shared"
    )]
    [InlineData(
        "controlBarrier(gl_ScopeWorkgroup, gl_ScopeDevice, gl_StorageSemanticsBuffer, gl_SemanticsAcquireRelease);",
        "Fence release device Global; Barrier Global; Fence acquire device Global"
    )]
    public void Each_access_and_fence_keeps_its_order_scope_and_spaces_in_both_models(string body, string expected)
    {
        Assert.Equal(expected, Steps(body));
        Assert.Equal(expected, Steps(body, "VULKAN_MODEL"));
    }

    [SkippableFact]
    public void In_the_Vulkan_model_a_nonprivate_access_needs_fences_that_make_it_available_and_visible()
    {
        const string Fence = "memoryBarrier(gl_ScopeDevice, gl_StorageSemanticsBuffer, gl_SemanticsAcquireRelease";
        Assert.StartsWith(
            "Store incoherent;",
            Steps($"ordered = 1; {Fence});", "VULKAN_MODEL"),
            StringComparison.Ordinal
        );
        Assert.StartsWith(
            "Store; Store incoherent;",
            Steps(
                $"ordered = 1; plain = 1; {Fence} | gl_SemanticsMakeAvailable | gl_SemanticsMakeVisible);",
                "VULKAN_MODEL"
            ),
            StringComparison.Ordinal
        );
    }

    [SkippableTheory]
    [InlineData(null)]
    [InlineData("-g")]
    [InlineData("-gVS")]
    public void A_site_has_its_included_file_and_the_call_that_led_there(string? debugOption)
    {
        var header = shaders.Folder.Write(
            "lock.glsl",
            "layout(binding = 0) buffer B { uint word; };\nvoid take()\n{\n    atomicOr(word, 1);\n}\n"
        );
        var main = shaders.Folder.Write(
            "main.comp",
            "#version 450\n#extension GL_GOOGLE_include_directive : require\n#include \"lock.glsl\"\nvoid main()\n{\n    take();\n}\n"
        );
        var source = Shaders.OpenFile(debugOption is null ? main : shaders.Compile(main, debugOption));
        var site = Shaders.Lower(source).Kernel.AllStatements().OfType<Atomic>().Single().Site;
        Assert.Equal([(header, 4), (main, 6)], site.Chain().Select(each => (each.File, each.Line)));
    }

    public void Dispose() => shaders.Dispose();

    private static string Describe(Statement statement) =>
        statement switch
        {
            MemoryStatement { Access: var access } => statement.GetType().Name
                + (access.Space == Space.Shared ? " shared" : "")
                + (access.IsAtomic ? $" {access.Order.Name()} {access.Scope.Name()}" : "")
                + (access.Volatile ? " volatile" : "")
                + (access.Incoherent ? " incoherent" : ""),
            Fence fence => $"Fence {fence.Order.Name()} {fence.Scope.Name()} {fence.Spaces}",
            Ir.Barrier barrier => $"Barrier {barrier.Spaces}",
            _ => null,
        };

    private string Steps(string body, params string[] defines) =>
        string.Join(
            "; ",
            Shaders
                .Lower(shaders.Glsl($"{Declarations}void main() {{ {body} }}", defines))
                .Kernel.AllStatements()
                .Select(Describe)
                .OfType<string>()
        );
}
