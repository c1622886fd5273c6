using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Contract;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Tests.Running;
using CheckStatus = WeakStress.Devices.Contract.CheckStatus;

namespace WeakStress.Experiments.Tests.Drivers;

/// <summary>Six drivers that run on the processor, each with faults of its own.</summary>
public sealed class EveryDriverTests
{
    public static TheoryData<string> Drivers => ["PoCL", "rusticl", "Oclgrind", "Intel", "lavapipe", "SwiftShader"];

    /// <summary>The tests of the devices hold PoCL and lavapipe to it.</summary>
    [SkippableTheory]
    [InlineData("rusticl", "f64|i64 atomics")]
    [InlineData("Oclgrind", "^$")]
    [InlineData("Intel", "^$")]
    [InlineData("SwiftShader", "f64|i64|wide")]
    public void It_keeps_the_contract(string driver, string mayRefuse)
    {
        using var device = Open(driver);
        Assert.All(DeviceContract.Run(device).Where(result => result.Status != CheckStatus.Passed), result =>
        {
            Assert.True(result.Status == CheckStatus.Unsupported, $"{result.Name}: {result.Detail}");
            Assert.Matches(mayRefuse, result.Name);
        });
    }

    [SkippableTheory]
    [MemberData(nameof(Drivers))]
    public void Stock_tests_run_with_no_violation(string driver)
    {
        using var device = Open(driver);
        Assert.All(["SB", "Handover+fences", "shared-memory/MP+shared+fences"], name =>
        {
            var result = Runs.Run(device, Runs.Stock(name), instances: 300);
            Assert.True(result.Status == TestStatus.Ran, result.Message);
            Assert.Empty(result.Lost);
            Assert.True(result.Instances + result.GaveUp >= 300);
            Assert.DoesNotContain(result.Outcomes, outcome => outcome.Grade == OutcomeGrade.Forbidden);
        });
    }

    [SkippableTheory]
    [MemberData(nameof(Drivers))]
    public void A_buffered_hunt_passes_a_correct_lock(string driver)
    {
        using var device = Open(driver);
        var hunt = Hunt(device, StockFiles.FindApplication("dot"), runs: 3, buffer: 1);

        Assert.Equal((3, 0), (hunt.Runs, hunt.Failures));
        Assert.NotEmpty(hunt.FlushLengths);
    }

    [SkippableTheory]
    [InlineData("rusticl")]
    [InlineData("SwiftShader")]
    public void A_kernel_may_use_every_byte_of_shared_memory(string driver)
    {
        using var device = Open(driver);
        using var folder = new TempFolder();
        var manifest = FullSharedMemory.Write(folder, device.Info.MaxSharedBytes);

        var hunt = Hunt(device, manifest, runs: 2, buffer: 1);
        Assert.Equal((2, 0), (hunt.Runs, hunt.Failures));
        Assert.Equal(
            RunOutcome.OutOfBounds,
            Assert.Single(Hunt(device, manifest, runs: 1, buffer: 0, "PAST=1").Symptoms).Outcome
        );
    }

    [SkippableFact]
    public void A_launch_that_rusticl_ends_early_is_no_run()
    {
        using var device = Open("rusticl");
        using var folder = new TempFolder();
        folder.Write(
            "count.cu",
            "__global__ void count(volatile int *n) { for (int i = 0; i < 100000; i++) n[0] += 1; }"
        );
        var manifest = folder.Write(
            "count.toml",
            """
            source = "count.cu"
            buffers.n = { type = "i32", count = 1 }
            launch = [{ kernel = "count", grid = 1, block = 1, args = ["n"] }]
            expect = [{ buffer = "n", equals = [100000] }]
            """
        );

        var hunt = Hunt(device, manifest, runs: 1, buffer: 0);
        Assert.Equal((0, RunOutcome.CutShort), (hunt.Runs, Assert.Single(hunt.Lost).Outcome));
    }

    [SkippableFact]
    public void A_driver_that_does_not_load_is_reported_in_the_loaders_words()
    {
        using var folder = new TempFolder();
        var library = folder.Write("libbroken.so", "This is no library.");
        var openCL = Driver.Named("PoCL").With("OCL_ICD_VENDORS", folder.Write("broken.icd", library));
        var vulkan = Driver
            .Named("lavapipe")
            .With(
                "VK_ICD_FILENAMES",
                folder.Write(
                    "broken.json",
                    $$"""{ "file_format_version": "1.0.0", "ICD": { "library_path": "{{library}}", "api_version": "1.2.0" } }"""
                )
            );

        Assert.All([openCL, vulkan], driver =>
            Assert.Contains(
                "libbroken.so: file too short",
                Assert.Throws<DeviceException>(() => driver.Open(api => DeviceChooser.Open(api))).Message
            )
        );
    }

    internal static HuntDocument Hunt(
        IDevice device,
        string manifest,
        int runs,
        double buffer,
        params string[] defines
    ) =>
        new Hunt(
            device,
            HuntSettings.Native with
            {
                Buffer = buffer,
            },
            new Budget(runs, null),
            Provenance.Now("test", seed: 1)
        )
        {
            DiagnosisTime = TimeSpan.Zero,
        }.Run(Manifest.Read(manifest).Load([.. defines]), CancellationToken.None);

    private static IDevice Open(string driver) => Driver.Named(driver).Open(api => DeviceChooser.Open(api));
}
