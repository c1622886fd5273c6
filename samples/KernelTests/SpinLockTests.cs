using ILGPU;

namespace KernelTests;

public sealed class SpinLockTests
{
    private const int Groups = 8;

    // The lines of SpinLock.NoRelease that add to the total and free the lock.
    private const int AddLine = 29;
    private const int UnlockLine = 30;

    private static readonly HuntOptions Options = new() { Runs = 200 };

    [Fact]
    public void The_lock_loses_no_update() => Summing(SpinLock.Correct).Hunt(Options).ThrowIfFailed();

    [Fact]
    public void Without_its_release_fence_it_does()
    {
        var report = Summing(SpinLock.NoRelease).Hunt(Options);

        Assert.True(report.Failures > 0);
        var place = report.Findings.First(finding => finding.IsRace).Places[0];
        Assert.Equal(("SpinLock.cs", AddLine), (Path.GetFileName(place.File), place.Line));
        Assert.Contains($"SpinLock.cs:{UnlockLine}", Assert.Throws<CheckFailedException>(report.ThrowIfFailed).Message);
    }

    [Fact]
    public void Hardening_says_where_the_fence_goes()
    {
        var fence = Assert.Single(Summing(SpinLock.NoRelease).Harden(Options).Fences);

        Assert.Equal("MemoryFence.DeviceLevel();", fence.Text);
        Assert.Equal(fence.Placement == FencePlacement.After ? AddLine : UnlockLine, fence.Place.Line);
    }

    private static IlgpuProgram Summing(Action<ArrayView<int>, ArrayView<int>> kernel)
    {
        var program = new IlgpuProgram();
        var total = program.Allocate<int>("total", 1);
        program.Launch(kernel, new KernelConfig(Groups, 4), program.Allocate<int>("mutex", 1), total);
        program.Expect(memory => Assert.Equal(Enumerable.Range(0, Groups).Sum(), memory.Read(total)[0]));
        return program;
    }
}
