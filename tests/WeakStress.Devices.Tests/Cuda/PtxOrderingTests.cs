using WeakStress.Base;
using WeakStress.Devices.Cuda;
using WeakStress.Ir;

namespace WeakStress.Devices.Tests.Cuda;

public sealed class PtxOrderingTests
{
    private static readonly Variable Value = PtxSamples.First(ScalarType.I32);

    [Theory]
    [InlineData(70, "load", "Plain", "Device", "ld.global.u32")]
    [InlineData(70, "load", "Relaxed", "Block", "ld.relaxed.cta.global.u32")]
    [InlineData(70, "load", "Acquire", "Device", "ld.acquire.gpu.global.u32")]
    [InlineData(70, "load", "SeqCst", "System", "fence.sc.sys ld.acquire.sys.global.u32")]
    [InlineData(70, "store", "Release", "Device", "st.release.gpu.global.u32")]
    [InlineData(70, "store", "SeqCst", "Device", "fence.sc.gpu st.release.gpu.global.u32")]
    [InlineData(70, "add", "Acquire", "Block", "atom.acquire.cta.global.add.u32")]
    [InlineData(70, "add", "SeqCst", "Device", "fence.sc.gpu atom.acq_rel.gpu.global.add.u32")]
    [InlineData(70, "fence", "AcqRel", "Device", "fence.acq_rel.gpu")]
    [InlineData(70, "fence", "SeqCst", "Block", "fence.sc.cta")]
    [InlineData(61, "load", "Relaxed", "Device", "ld.volatile.global.u32")]
    [InlineData(61, "load", "Acquire", "Device", "ld.volatile.global.u32 membar.gl")]
    [InlineData(61, "load", "SeqCst", "Block", "membar.cta ld.volatile.global.u32 membar.cta")]
    [InlineData(61, "store", "Release", "System", "membar.sys st.volatile.global.u32")]
    [InlineData(61, "add", "AcqRel", "Device", "membar.gl atom.gpu.global.add.u32 membar.gl")]
    [InlineData(52, "add", "Release", "Device", "membar.gl atom.global.add.u32")]
    public void An_order_becomes_these_instructions(
        int capability,
        string kind,
        string order,
        string scope,
        string expected
    )
    {
        var access = new Access(Space.Global, Enum.Parse<Order>(order), Enum.Parse<Scope>(scope));
        Statement statement = kind switch
        {
            "load" => new Load(Value, 8, access),
            "store" => new Store(8, Value, access),
            "add" => new Atomic(Value, AtomicOp.Add, 8, Value, access),
            _ => new Fence(access.Order, access.Scope),
        };

        Assert.Equal(expected, Opcodes(capability, statement));
        Assert.Equal(
            capability switch
            {
                70 => [],
                61 => [false],
                _ => [false, true],
            },
            PtxSamples.Emit([statement], capability).Deviations.Select(each => each.Weakens)
        );
    }

    [Fact]
    public void A_load_that_must_stay_keeps_its_scope_unless_its_value_goes_unused()
    {
        var load = new Load(Value, 8, Access.GlobalRelaxed with { Volatile = true });

        Assert.Equal("ld.volatile.global.u32", Opcodes(70, load));
        Assert.Equal("ld.relaxed.gpu.global.u32 st.global.u32", Opcodes(70, load, new Store(8, Value, Access.Global)));
    }

    [Fact]
    public void What_is_run_more_strongly_than_written_is_said()
    {
        Statement[] stronger =
        [
            new Fence(Order.Acquire, Scope.Device),
            new Fence(Order.SeqCst, Scope.Subgroup),
            new Ir.Barrier(Spaces.Shared),
            new Load(Value, 8, Access.Global with { Volatile = true }),
        ];

        Assert.All(stronger, statement => Assert.False(Assert.Single(PtxSamples.Emit([statement]).Deviations).Weakens));
    }

    [Fact]
    public void A_kernel_past_a_limit_is_refused_by_name()
    {
        var (backend, kernel) = (new CudaBackend(), new Kernel("k", 32, [], []));
        (Kernel, string)[] cases =
        [
            (kernel with { PrivateBytes = 1 << 20 }, "private memory"),
            (
                kernel with
                {
                    Parameters = [.. Enumerable.Range(0, 512).Select(_ => new Variable(ScalarType.I64, "p"))],
                },
                "parameters"
            ),
        ];

        Assert.All(cases, each =>
            Assert.Contains(
                each.Item2,
                Assert.Throws<UnsupportedException>(() => backend.Emit(each.Item1, backend.TypicalDevice)).Message
            )
        );
        Assert.Contains("sm_30", Assert.Throws<UnsupportedException>(() => PtxSamples.Emit([], 30)).Message);
    }

    [Fact]
    public void Users_text_stays_inside_names_and_comments()
    {
        const string Text = "é\ntrap; /*";
        var module = PtxSamples
            .Emit([new Assign(new Variable(ScalarType.I32, Text), 1) { Site = new Site(Text, 3) }], name: Text)
            .Text();

        Assert.DoesNotContain("trap;", module);
        Assert.DoesNotContain("/*", module);
    }

    private static string Opcodes(int capability, params Statement[] body) =>
        string.Join(
            ' ',
            PtxForms
                .Of(PtxSamples.Emit(body, capability).Text())
                .Select(PtxForms.Opcode)
                .Where(opcode => opcode.Split('.') is not (["ld", "param", _] or ["mov" or "cvta" or "ret", ..]))
        );
}
