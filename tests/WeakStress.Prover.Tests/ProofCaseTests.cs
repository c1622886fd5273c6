using System.Text.RegularExpressions;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Proving;
using WeakStress.Experiments.Results;

namespace WeakStress.Prover.Tests;

/// <summary>The kernels of tests/proofs, whose README has the rules.</summary>
public sealed partial class ProofCaseTests
{
    private static readonly string Folder = Repository.PathOf("tests", "proofs");

    public static TheoryData<string> Names =>
        [.. Directory.GetFiles(Folder, "*.toml").Select(Path.GetFileNameWithoutExtension)];

    public static TheoryData<string, string> Variants(string prefix)
    {
        var variants = new TheoryData<string, string>();
        foreach (var path in Directory.GetFiles(Folder, "*.toml"))
        {
            var macros = ListedMacro()
                .Matches(File.ReadAllText(Manifest.Read(path).SourcePath))
                .Select(match => match.Groups[1].Value);
            foreach (var macro in macros.Where(macro => macro.StartsWith(prefix, StringComparison.Ordinal)))
            {
                variants.Add(Path.GetFileNameWithoutExtension(path), macro);
            }
        }

        return variants;
    }

    [SkippableTheory]
    [MemberData(nameof(Names))]
    public void A_correct_kernel_is_proved(string name)
    {
        var (proof, _) = Proofs.Prover().Run(Read(name).Load([]), CancellationToken.None);

        Assert.Empty(proof.Unknowns);
        Assert.Equal(ProofVerdict.Proved, proof.Verdict);
        Assert.NotEmpty(proof.OpenInputs);
        Assert.Subset(proof.Assumptions.ToHashSet(), proof.OpenInputs.ToHashSet());
    }

    [SkippableTheory]
    [MemberData(nameof(Variants), "BUG")]
    public void A_broken_kernel_fails_with_a_manifest_and_a_finding_that_replays(string name, string macro)
    {
        using var folder = new TempFolder();
        var manifest = Read(name);
        var application = manifest.Load([macro]);
        var (proof, failing) = Proofs.Prover().Run(application, CancellationToken.None);
        Assert.Equal(ProofVerdict.Failed, proof.Verdict);

        var files = new CounterexampleFiles(manifest, application, failing, ResultsFolder.Create(folder.Root, "prove"));
        var stored = files.Write(proof with { Defines = [macro] });
        var replay = Proofs.Replay(stored.Findings[0]);
        Assert.True(replay is { Reproduced: true, Exact: true });
        var kind = replay switch
        {
            { Race: not null } => "RACE",
            { Hazard.Kind: StoredHazardKind.BarrierDivergence } => "DIVERGENCE",
            { Symptom.Outcome: RunOutcome.OutOfBounds } => "BOUNDS",
            { Symptom.Outcome: RunOutcome.Assertion } => "ASSERTION",
            _ => "something else",
        };
        Assert.Equal(macro.Split('_')[1], kind);
    }

    [SkippableTheory]
    [MemberData(nameof(Variants), "UNKNOWN")]
    public void A_kernel_beyond_the_method_is_unknown_with_its_line(string name, string macro)
    {
        var (proof, _) = Proofs.Prover().Run(Read(name).Load([macro]), CancellationToken.None);

        Assert.Equal(ProofVerdict.Unknown, proof.Verdict);
        Assert.Equal(macro["UNKNOWN_".Length..], DocumentJson.Word(proof.Unknowns[0].Cause).ToUpperInvariant());
        Assert.True(proof.Unknowns[0].Site.Line > 0);
    }

    [GeneratedRegex(@"^//   ((?:BUG|UNKNOWN)_\w+)", RegexOptions.Multiline)]
    private static partial Regex ListedMacro();

    private static Manifest Read(string name) => Manifest.Read(Path.Combine(Folder, $"{name}.toml"));
}
