using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Results;
using WeakStress.Programs.Serving;

namespace WeakStress.Experiments.Serving;

/// <summary>The files of a program's hunt: its findings, what it printed, and any PTX or OpenCL C without a file that findings name by line.</summary>
internal static class ProgramFiles
{
    public static StoredProgram Describe(ProgramServer server) =>
        new(server.Command.Words, Path.GetRelativePath(".", server.Command.Folder), server.Settings.Gpus);

    public static HuntDocument Describe(HuntDocument hunt, ProgramServer server) =>
        hunt with
        {
            Program = Describe(server),
            Digest = Digest.Of([FileStamps.Of(server.Command.Path, ".").Sha256, .. server.Command.Words.Skip(1)]),
            Arch = server.Settings.Arch?.Name,
            WholeVectors = server.Settings.WholeVectors,
        };

    public static HuntDocument WriteAll(
        HuntDocument hunt,
        ProgramServer server,
        ProgramHistory history,
        ResultsFolder folder
    )
    {
        var named = Defect
            .All(hunt)
            .SelectMany(defect => defect.Stories)
            .SelectMany(story => story.Lines.Select(line => line.Site).Prepend(story.Site))
            .SelectMany(site => site?.Chain() ?? [])
            .Select(site => site.File)
            .ToHashSet();
        foreach (
            var text in server
                .Library.Kernels.Select(kernel => kernel.Module!.Text)
                .Distinct()
                .Where(text => named.Contains(text.Path) && !IsUsersFile(text))
        )
        {
            folder.Write(Path.GetFileName(text.Path), text.Text);
        }

        folder.Supersede("output-");
        hunt = hunt with
        {
            Sources = SourceLines.Read(
                Defect
                    .All(hunt)
                    .SelectMany(defect => defect.Stories)
                    .SelectMany(story => story.Lines.Select(line => line.Site).Prepend(story.Site))
                    .OfType<Site>()
                    .Select(site => site.Own()),
                history.Executables.DefaultIfEmpty(server.Command.Path).Max(File.GetLastWriteTimeUtc)
            ),
            OutputFile = history.First is { } first ? folder.Write("output.txt", first.Output) : null,
            Output = hunt.Runs == 0 && history.First is { } only ? ProgramOutput.EndOf(only.Output) : null,
            Symptoms =
            [
                .. hunt.Symptoms.Select(
                    (symptom, index) =>
                        symptom with
                        {
                            OutputFile = Write(symptom.WholeOutput, $"output-{index + 1}.txt"),
                        }
                ),
            ],
        };
        var stamped = new Application(hunt.Application, [], 0, [])
        {
            Files = [.. history.Executables.Add(server.Command.Path)],
        };
        return FindingFiles.WriteAll(hunt, server.Command.Path, stamped, folder);

        static bool IsUsersFile(Base.SourceText text) =>
            !text.Path.EndsWith(".ptx", StringComparison.Ordinal) && File.Exists(text.Path);

        string? Write(string? output, string name) => output is null ? null : folder.Write(name, output);
    }
}
