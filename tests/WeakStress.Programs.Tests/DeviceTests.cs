using WeakStress.Experiments.Documents;

namespace WeakStress.Programs.Tests;

/// <summary>Programs on devices that work on a copy of their memory. "gpu" is a modelled machine.</summary>
public sealed class DeviceTests
{
    private static readonly HuntSettings Buffered = HuntSettings.Native with { Buffer = 1 };
    private static readonly HuntSettings Checked = HuntSettings.Native with { Races = new RaceCheckSettings() };

    [SkippableTheory]
    [InlineData("cpu")]
    [InlineData("opencl")]
    [InlineData("vulkan")]
    [InlineData("gpu")]
    public void Every_kind_of_memory_goes_to_the_device_and_comes_back(string device)
    {
        var hunting = new DeviceHunting(device) { Settings = new HuntSettings(new StressSettings()) };
        var hunt = hunting.Hunt(out var output, DeviceHunting.Sample, "memory");

        hunt.AssertClean(output);
        Assert.Equal("call 42\ntotal 6, marks -bcd-\n", output);
        Assert.Contains(hunt.Notes, note => note.Contains("a copy of pinned and managed memory"));
    }

    [SkippableFact]
    public void The_heap_lasts_from_launch_to_launch()
    {
        new DeviceHunting("cpu") { Runs = 1 }
            .Hunt(out var output, DeviceHunting.Sample, "heap")
            .AssertClean(output);
        Assert.Equal("kept 7\n", output);
    }

    [SkippableFact]
    public void A_delayed_store_breaks_only_the_lock_without_a_release_and_is_named()
    {
        var hunting = new DeviceHunting("cpu") { Settings = Buffered, Runs = 10 };
        hunting.Hunt(Samples.Cuda("lock.cu")).AssertClean();

        // Two blocks must run at once, which takes a busy machine some tries.
        Skip.If(Environment.ProcessorCount < 2);
        var broken = (hunting with { Runs = 30, DiagnosisTime = TimeSpan.FromSeconds(4) }).Hunt(
            DeviceHunting.BrokenLock
        );
        Assert.Equal(RunOutcome.WrongResult, Assert.Single(broken.Symptoms).Outcome);
        Assert.NotEmpty(broken.FlushLengths);
        Assert.Equal(0, broken.FenceCheck.FencedFailures + broken.FenceCheck.SequentialFailures);
        Assert.Equal(Samples.Line("lock.cu", "finding"), Assert.Single(broken.RootCause.Sites).Brief());
    }

    [SkippableFact]
    public void Write_buffers_work_on_sim_beside_a_host_that_waits()
    {
        var hunt = new DeviceHunting("sim") { Settings = Buffered }.Hunt(Samples.Cuda("mailbox.cu"));
        hunt.AssertClean();
        Assert.NotEmpty(hunt.FlushLengths);
    }

    [SkippableFact]
    public void An_access_out_of_bounds_names_its_line_and_its_allocation()
    {
        var symptom = Assert.Single(new DeviceHunting("cpu").Hunt(DeviceHunting.Sample, "past").Symptoms);
        Assert.Equal(RunOutcome.OutOfBounds, symptom.Outcome);
        Assert.Equal(Samples.Line("devices.cu", "past"), symptom.Site.Brief());
        Assert.Contains("allocation 1 (8 bytes from cudaMalloc)", symptom.Message);
    }

    [SkippableTheory]
    [InlineData("cpu")]
    [InlineData("vulkan")]
    public void A_kernel_that_nothing_can_free_hangs(string device)
    {
        var symptom = Assert.Single(
            new DeviceHunting(device) { Runs = 1 }
                .Hunt(DeviceHunting.Sample, "stuck")
                .Symptoms
        );
        Assert.Equal(RunOutcome.Hang, symptom.Outcome);
        Assert.Equal(Samples.Line("devices.cu", "waits"), symptom.Site.Brief());
    }

    [SkippableTheory]
    [InlineData("cpu")]
    [InlineData("gpu")]
    public void A_kernel_that_waits_for_the_host_is_refused(string device) =>
        AssertRefused(new DeviceHunting(device).Hunt(Samples.Cuda("mailbox.cu")), "perhaps for the host");

    [SkippableFact]
    public void A_kernel_that_waits_for_another_stream_runs_on_cpu_and_is_refused_by_a_driver()
    {
        new DeviceHunting("cpu").Hunt(DeviceHunting.Sample, "streams").AssertClean();
        AssertRefused(new DeviceHunting("vulkan").Hunt(DeviceHunting.Sample, "streams"), "one launch at a time");
    }

    [SkippableFact]
    public void A_driver_checks_races()
    {
        var (result, races) = new DeviceHunting("opencl") { Settings = Checked }.CheckOnce(DeviceHunting.BrokenLock);
        Assert.True(result.IsEvidence, result.Message);
        Assert.Null(races.Gap);
        Assert.Equal(Samples.Line("lock.cu", "finding"), races.Found.Races[0].First.Site.Brief());
    }

    [SkippableFact]
    public void The_race_check_tells_a_broken_lock_from_a_right_one()
    {
        var hunt = new DeviceHunting("cpu") { Settings = Checked }.Hunt(out var output, DeviceHunting.Sample, "locks");

        var race = Assert.Single(hunt.Races);
        Assert.Equal("sums::add<false>", race.Kernel);
        Assert.Equal(StoredRaceCause.NoRelease, race.Cause);
        Assert.Equal(Samples.Line("devices.cu", "guarded"), race.Story.Site.Brief());
        Assert.Equal(2, hunt.RaceCheck.CompleteRuns);

        // The check runs a launch more than once, and only one of those may count.
        Assert.Equal("sum 8\n", output);
    }

    [SkippableFact]
    public void The_race_check_sees_a_missing_event()
    {
        var hunting = new DeviceHunting("cpu") { Settings = Checked };
        hunting.Hunt(Samples.Cuda("streams.cu")).AssertClean();

        var broken = hunting.Hunt(Samples.Cuda("streams.cu"), "event");
        Assert.Equal(StoredRaceCause.LaunchesOverlap, Assert.Single(broken.Races).Cause);
        Assert.Contains("produce on stream 1", broken.Told());
    }

    [SkippableFact]
    public void A_race_replays_on_its_device_with_its_choice_of_kernels()
    {
        using var tool = new Tool();
        string[] hunt = ["hunt", "--device", "cpu", "--races", "--kernel", "*<false>", "--runs", "1", "--no-plots"];
        Assert.Equal(1, tool.Run([.. hunt, "--out", "found", "--", DeviceHunting.Sample, "locks"]).ExitCode);
        var finding = DocumentJson.Read<FindingDocument>(
            tool.Folder.PathOf("found/finding-1.json"),
            FindingDocument.KindName
        );
        Assert.Equal("*<false>", Assert.Single(finding.Settings.Kernels.Value));

        var replayed = tool.Run("replay", "found/finding-1.json", "--json");
        Assert.Equal(1, replayed.ExitCode);
        Assert.Equal("cpu", replayed.Json().GetProperty("device").GetString());
    }

    private static void AssertRefused(HuntDocument hunt, string reason)
    {
        Assert.False(hunt.HasFinding(), hunt.Told());
        Assert.True(hunt.LacksEvidence());
        Assert.Contains(reason, hunt.GaveUp);
    }
}
