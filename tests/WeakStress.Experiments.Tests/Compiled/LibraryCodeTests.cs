using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;

namespace WeakStress.Experiments.Tests.Compiled;

/// <summary>Hunts library.cu through nvcc's PTX.</summary>
public sealed class LibraryCodeTests(LibraryCodeTests.CompiledLibrary library)
    : IClassFixture<LibraryCodeTests.CompiledLibrary>
{
    [SkippableTheory]
    [InlineData(false, "prepare32", "scan32")]
    [InlineData(true, "prepare64", "scan64")]
    [InlineData(false, "unions")]
    [InlineData(false, "carved")]
    public void CUB_raises_no_alarm(bool wholeVectors, params string[] kernels)
    {
        var hunt = Hunt(wholeVectors, kernels);
        Assert.True(Defect.All(hunt).All(defect => defect.Severity == StoredSeverity.Note), TextOf(hunt));
        Assert.Equal(
            kernels.Length > 1,
            hunt.Notes.Any(note => note.Contains("not to tear", StringComparison.Ordinal))
        );
    }

    [SkippableFact]
    public void A_scan_of_64_bit_values_tears_unless_vectors_are_assumed_whole() =>
        Assert.Contains("torn vector", TextOf(Hunt(wholeVectors: false, "prepare64", "scan64")));

    [SkippableFact]
    public void Compiled_compare_and_swap_loops_keep_their_guesses()
    {
        var hunt = Hunt(wholeVectors: false, "guesses");
        Assert.True(hunt is { Failures: 0, Races: [] }, TextOf(hunt));
        Assert.All(hunt.RaceWarnings, race => Assert.Equal(StoredRaceKind.FirstGuess, race.Kind));
        Assert.Equal(2, hunt.RaceWarnings.DistinctBy(race => race.Location).Count());
    }

    [SkippableFact]
    public void A_compiled_index_stays_in_its_own_array() =>
        Assert.Equal(RunOutcome.OutOfBounds, Assert.Single(Hunt(wholeVectors: false, "overrun").Symptoms).Outcome);

    private static string TextOf(HuntDocument hunt) =>
        string.Join('\n', Reports.Text.DefectText.Of(hunt).SelectMany(paragraph => paragraph.Lines));

    private HuntDocument Hunt(bool wholeVectors, params string[] kernels)
    {
        var launches = kernels.Select(kernel =>
            $$"""{ kernel = "{{kernel}}", grid = 4, block = 64, shared_bytes = 1024, args = ["memory", "right"] }"""
        );
        var manifest = library.Write(
            $$"""
            buffers.memory = { type = "i64", count = 128 }
            buffers.right = { type = "i32", count = 256 }
            launch = [{{string.Join(", ", launches)}}]
            expect = [{ buffer = "right", equals = 1 }]
            """
        );
        using var device = DeviceChooser.Open("sim");
        var application = Manifest.Read(manifest).Choosing(new() { WholeVectors = wholeVectors }).Load([]);
        var runs = new Budget(kernels.Length > 1 ? 150 : 10, null);
        return new Hunt(device, HuntSettings.Native, runs, Provenance.Now("test", 1)).Run(
            application,
            CancellationToken.None
        );
    }

    /// <summary>The PTX, compiled once.</summary>
    public sealed class CompiledLibrary : IDisposable
    {
        private readonly TempFolder folder = new();

        /// <returns>The path of a manifest for the module.</returns>
        public string Write(string manifest)
        {
            var ptx = folder.PathOf("library.ptx");
            if (!File.Exists(ptx))
            {
                Nvcc.Find()
                    .WritePtx(
                        Repository.PathOf("tests", "WeakStress.Experiments.Tests", "Compiled", "library.cu"),
                        ptx
                    );
            }

            return folder.Write("library.toml", $"source = \"library.ptx\"\n{manifest}");
        }

        public void Dispose() => folder.Dispose();
    }
}
