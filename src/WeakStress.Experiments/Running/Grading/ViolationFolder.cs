using System.Globalization;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Storing;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;
using WeakStress.Litmus.Writing;

namespace WeakStress.Experiments.Running.Grading;

/// <summary>All that a driver's vendor needs to see a violation again, with nothing outside the folder.</summary>
internal static class ViolationFolder
{
    private const string TestFile = "test.litmus";
    private const string SettingsFile = "settings.json";
    private const string MachineFile = "machine.toml";
    private const string ModelFolder = "model";

    /// <returns>The folder, relative to the results folder.</returns>
    public static string Write(
        ResultsFolder results,
        string name,
        TestResult result,
        LitmusTest test,
        MemoryModel grading,
        KernelListing listing,
        DeviceInfo device,
        ulong seed
    )
    {
        var folder = $"violations/{name}";
        var (settings, model) = (
            result.Settings!,
            MemoryModel.Names.Contains(grading.Name) ? grading.Name : CopyModel(results, folder, grading)
        );
        var command = ShellText.Command([
            "weakstress",
            "run",
            TestFile,
            .. device.Machine is null ? new[] { "--device", device.Id } : ["--machine", MachineFile],
            "--model",
            model,
            "--profile",
            SettingsFile,
            "--instances",
            Number(InstancesToSeeAgain(result)),
            "--seed",
            Number(seed),
        ]);
        var provenance = Provenance.Now(command, seed).On(device);
        var kernel = $"kernel{listing.Extension}";

        results.Write(
            $"{folder}/{TestFile}",
            File.Exists(result.File)
                ? File.ReadAllBytes(result.File)
                : System.Text.Encoding.UTF8.GetBytes(LitmusWriter.Write(test))
        );
        results.Write($"{folder}/{kernel}", listing.Content.Span);
        results.Write(
            $"{folder}/{SettingsFile}",
            DocumentJson.Write(
                new Profile
                {
                    Provenance = provenance,
                    Origin = ProfileOrigin.Measured,
                    Chip = device.ToChip(),
                    Harness = settings.Harness,
                    Stress = settings.Stress,
                }
            )
        );
        if (device.Machine is { } machine)
        {
            results.Write($"{folder}/{MachineFile}", MachineChooser.Write(machine));
        }

        results.Write($"{folder}/README.txt", Story(result, provenance, kernel));
        return folder;
    }

    /// <summary>Copies a user's model with all that it includes, each in its place among the others. Gives the path of the copy.</summary>
    private static string CopyModel(ResultsFolder results, string folder, MemoryModel model)
    {
        var (own, files) = (Path.GetFullPath(model.Name), model.Compiled.Files.Where(File.Exists).ToList());
        var root = Path.GetDirectoryName(own)!;
        while (
            files.Exists(file =>
                Path.GetRelativePath(root, file)
                    .StartsWith($"..{Path.DirectorySeparatorChar}", StringComparison.Ordinal)
            )
        )
        {
            root = Path.GetDirectoryName(root)!;
        }

        files.ForEach(file => results.Write($"{folder}/{CopyOf(file)}", File.ReadAllBytes(file)));
        return CopyOf(own);

        string CopyOf(string file) => $"{ModelFolder}/{Path.GetRelativePath(root, file)}";
    }

    // Ten times as many make a rare sighting recur almost surely.
    private static long InstancesToSeeAgain(TestResult result) =>
        result.Violations < 1000 ? result.Instances * 10 : result.Instances;

    private static string Number(IFormattable value) => value.ToString(null, CultureInfo.InvariantCulture);

    private static string Story(TestResult result, Provenance provenance, string kernel)
    {
        var outcomes = result
            .Outcomes.Where(outcome => outcome.Violation)
            .Select(outcome => $"  {outcome.State}  seen {Number(outcome.Count)} times; {outcome.Reason}");
        return $"""
            {result.Test}: outcomes that the {result.Model} model forbids

            Device: {provenance.Device?.Name} ({provenance.Device?.Id})
            Driver: {provenance.Device?.Driver}
            System: {System.Runtime.InteropServices.RuntimeInformation.OSDescription}
            Tool:   WeakStress {provenance.Tool}

            In {Number(result.Instances)} instances, over {Number(result.Launches)} launches:
            {string.Join('\n', outcomes)}

            {TestFile} is the test, and {kernel} is the kernel that ran it.
            {SettingsFile} holds the parameters of the harness and of the stress.
            To run it again, in this folder:

              {provenance.Command}

            """;
    }
}
