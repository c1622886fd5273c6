using WeakStress.Experiments.Applications;
using static WeakStress.Experiments.Documents.VerifyVerdict;
using static WeakStress.Experiments.Tests.Verifying.Searches;

namespace WeakStress.Experiments.Tests.Verifying;

/// <summary>The kernels of tests/protocols, each of which names its two bugs.</summary>
public sealed class ProtocolTests
{
    [Theory]
    [InlineData("seqlock", "wrong result", "wrong result")]
    [InlineData("ring", "data race", "wrong result")]
    [InlineData("append", "wrong result", "wrong result")]
    [InlineData("dekker", "data race", "deadlock")]
    [InlineData("backoff", "data race", "data race")]
    [InlineData("lastblock", "data race", "data race")]
    [InlineData("rwlock", "data race", "data race")]
    [InlineData("stack", "wrong result", "wrong result")]
    [InlineData("pipeline", "data race", "deadlock")]
    public void It_is_verified_and_fails_with_each_bug(string name, string first, string second)
    {
        var manifest = Manifest.Read(Repository.PathOf("tests", "protocols", $"{name}.toml"));
        Assert.Multiple(
            () => AssertIs(Verified, Run(manifest.Load([]))),
            () => AssertIs(Failed, Run(manifest.Load(["BUG=1"])), first),
            () => AssertIs(Failed, Run(manifest.Load(["BUG=2"])), second)
        );
    }
}
