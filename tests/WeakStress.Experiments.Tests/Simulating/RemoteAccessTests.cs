using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Ir;

namespace WeakStress.Experiments.Tests.Simulating;

public sealed class RemoteAccessTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("REMOTE")]
    [InlineData("DEVICE_SCOPE")]
    [InlineData("NO_STEALING")]
    public void Each_correct_way_to_steal_is_silent(string define)
    {
        var hunt = SimulatedHunts.Run(WorkStealing(define), runs: 20);
        Assert.True(hunt is { Runs: 20, Failures: 0, Races: [] }, SimulatedHunts.Text(hunt));
    }

    [Theory]
    [InlineData("NO_RELEASE", "release is missing")]
    [InlineData("NO_ACQUIRE", "acquire is missing")]
    public void Promotion_lends_scope_but_no_order(string define, string advice)
    {
        var hunt = SimulatedHunts.Run(WorkStealing("REMOTE", define), runs: 8, diagnose: false);
        Assert.Contains(advice, SimulatedHunts.Text(hunt), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("weakstress::remote_ref<int, cuda::thread_scope_block>")]
    [InlineData("cuda::atomic_ref<int, cuda::thread_scope_device>")]
    public void Only_an_access_that_is_remote_and_reaches_promotes(string reader)
    {
        var source = File.ReadAllText(Repository.PathOf("tests", "kernels", "correct", "remote-acquire.cu"));
        folder.Write(
            "remote-acquire.cu",
            source.Replace("weakstress::remote_ref<int>", reader, StringComparison.Ordinal)
        );
        File.Copy(Repository.PathOf("tests", "kernels", "correct", "remote-acquire.toml"), folder.PathOf("k.toml"));
        var hunt = SimulatedHunts.Run(Manifest.Read(folder.PathOf("k.toml")).Load([]), runs: 20, diagnose: false);
        Assert.Contains(hunt.Races, race => race.Cause == StoredRaceCause.AtomicTooNarrow);
    }

    [Fact]
    public void A_device_without_them_widens_what_they_could_meet_and_says_so()
    {
        var k = new Ir.Building.KernelBuilder();
        k.Store(256, 1, new Access(Space.Global, Order.Release, Scope.Block));
        k.Load("flag", 256, new Access(Space.Global, Order.Acquire) { Remote = true });
        var lowered = Devices.Lowering.RemotePromotion.Lower(k.Build("k", blockSize: 1));
        Assert.Equal(
            [new Access(Space.Global, Order.Release), new Access(Space.Global, Order.Acquire)],
            lowered.AllStatements().OfType<MemoryStatement>().Select(statement => statement.Access)
        );

        using var device = DeviceChooser.Open("cpu");
        var hunt = new Hunt(device, HuntSettings.Native, new Budget(2, null), Provenance.Now("test", 1)).Run(
            WorkStealing("REMOTE"),
            CancellationToken.None
        );
        Assert.Equal(0, hunt.Failures);
        Assert.Contains(hunt.Notes, note =>
            note.Contains("the device has no remote accesses", StringComparison.Ordinal)
        );
    }

    private static Application WorkStealing(params ImmutableArray<string> defines) =>
        Manifest.Read(Repository.PathOf("apps", "worksteal", "worksteal.toml")).Load(defines);
}
