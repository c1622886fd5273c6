using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Experiments.Tests.Results;

public sealed class ResultsFolderTests : IDisposable
{
    private static readonly RunDocument Run = new() { Provenance = Provenance.Now("test", 1), Results = [] };

    private readonly TempFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void An_earlier_result_goes_only_when_the_new_one_is_stored_and_only_if_it_is_ours_alone()
    {
        var first = Open();
        string[] names = ["kernels/old.cl", "edited.csv", "input.litmus", "again.csv"];
        Array.ForEach(names, name => first.Write(name, name));
        first.Write(Run);
        Open("hunt").Write("finding-1.json", "another command's");
        scratch.Write("edited.csv", "the user's now");
        InputFiles.Track();
        InputFiles.Add(scratch.PathOf("input.litmus"));

        var second = Open();
        second.Write("again.csv", "new");
        Assert.True(File.Exists(scratch.PathOf("kernels/old.cl")));
        second.Write(Run);

        Assert.Null(second.Failure);
        Assert.Equal(["again.csv", "edited.csv", "finding-1.json", "input.litmus", "run.json"], Visible());
    }

    [Fact]
    public void A_folder_of_the_first_release_is_reused_and_cleared()
    {
        foreach (var file in Directory.GetFiles(Repository.PathOf("tests", "formats", "1", "hunt")))
        {
            File.Copy(file, scratch.PathOf(Path.GetFileName(file)));
        }

        scratch.Write("hunt.csv", "beside its document");
        scratch.Write("finding-9.json", "{ \"mine\": true }");
        Open("hunt").Write(DocumentJson.Read<HuntDocument>(scratch.PathOf("hunt.json"), HuntDocument.KindName));

        Assert.Equal(["finding-9.json", "hunt.json"], Visible());
    }

    [Fact]
    public void Of_commands_that_claim_a_new_folder_together_one_gets_it() =>
        Assert.Single(Enumerable.Range(0, 64).AsParallel().Where(_ => WrittenFiles.TryClaim(scratch.Root, "run")));

    [Theory]
    [InlineData("run.json")]
    [InlineData("tests.csv")]
    public void A_users_file_under_a_fixed_name_is_refused_before_any_work(string name)
    {
        var path = scratch.Write(name, "{}");
        Assert.StartsWith(
            $"{path}: this is a file that WeakStress did not write",
            Assert.Throws<InputException>(() => Open()).Message
        );
    }

    [Fact]
    public void A_users_file_under_any_other_name_is_stepped_around()
    {
        var path = scratch.Write("kernels/SB.cl", "mine");
        var folder = Open();
        Assert.Equal("kernels/SB.2.cl", folder.Vacant("kernels/SB.cl"));

        folder.Write("kernels/SB.cl", "ours");
        Assert.Equal(path, folder.Failure.Site.File);
        Assert.Equal("mine", File.ReadAllText(path));
    }

    [Fact]
    public void A_list_cannot_name_a_file_outside_its_folder()
    {
        var inner = scratch.PathOf("inner");
        ResultsFolder.Create(inner, "run").Write("same.csv", "text");
        var outside = scratch.Write("same.csv", "text");
        var list = Path.Combine(inner, ".weakstress-run");
        File.WriteAllText(list, File.ReadAllText(list).Replace(" same", " ../same", StringComparison.Ordinal));

        ResultsFolder.Create(inner, "run").Write(Run);
        Assert.True(File.Exists(outside));
    }

    [SkippableFact]
    public void Output_goes_through_links_and_keeps_the_mode()
    {
        Skip.IfNot(OperatingSystem.IsLinux());
        var real = scratch.Write("deep/real.txt", "a longer old text");
        Shell(
            "chmod 600 deep/real.txt; mkdir deep/er; ln -s deep/er short; ln -s ../real.txt deep/er/link; ln -s new/file dangling"
        );

        AtomicFile.Write(scratch.PathOf("short/link"), "through");
        AtomicFile.Write(scratch.PathOf("dangling"), "made");
        Assert.Equal(
            "through made 600",
            Shell(
                "test -L short/link -a -L dangling && echo -n $(cat deep/real.txt) $(cat new/file) $(stat -c %a deep/real.txt)"
            )
        );

        Shell("ln deep/real.txt hard");
        AtomicFile.Write(scratch.PathOf("hard"), "both");
        Assert.Equal("both", File.ReadAllText(real));
    }

    [SkippableFact]
    public async Task Output_goes_into_a_pipe()
    {
        Skip.IfNot(OperatingSystem.IsLinux());
        Shell("mkfifo pipe");
        var reader = Task.Run(() => Shell("cat pipe; test -p pipe"));
        AtomicFile.Write(scratch.PathOf("pipe"), "text");
        Assert.Equal("text", await reader);
    }

    [Theory]
    [InlineData("k.cl", "kernel void k() {}", false)]
    [InlineData("k.cl", "// k, to be built with -cl-std=CL3.0\n", true)]
    [InlineData("k.ptx", "//\n// By another compiler\n//\n.version 8.0\n", false)]
    [InlineData("k.ptx", "// k\n.version 6.3\n", true)]
    [InlineData("k.h", "", true)]
    [InlineData("fix.patch", "old", true)]
    public void A_named_output_replaces_anything_but_a_source(string name, string text, bool isReplaced)
    {
        var path = scratch.Write(name, text);
        var refusal = Record.Exception(() => AtomicFile.Write(path, "new"));
        Assert.Equal((isReplaced, isReplaced ? "new" : text), (refusal is not InputException, File.ReadAllText(path)));
    }

    private ResultsFolder Open(string command = "run") => ResultsFolder.Create(scratch.Root, command);

    private IEnumerable<string> Visible() =>
        Directory
            .GetFileSystemEntries(scratch.Root)
            .Select(Path.GetFileName)
            .Where(name => name[0] != '.')
            .Order(StringComparer.Ordinal);

    private string Shell(string script)
    {
        var done = ChildProcess.Run("bash", "-ec", $"cd \"$0\"; {script}", scratch.Root);
        Assert.True(done.ExitCode == 0, done.Error);
        return done.Output;
    }
}
