using System.Text;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Litmus.Generating;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;
using WeakStress.Litmus.Writing;

namespace WeakStress.Experiments.Generating;

/// <summary>Stores generated tests, a file each.</summary>
internal static class SuiteWriter
{
    /// <summary>Whole families, as long as they fit; the first always does.</summary>
    public static (List<LitmusTest> Tests, bool Complete) Take(
        IEnumerable<LitmusTest[]> families,
        int most,
        Action<int> reportCount
    )
    {
        var tests = new List<LitmusTest>();
        foreach (var family in families)
        {
            if (tests.Count > 0 && tests.Count + family.Length > most)
            {
                return (tests, false);
            }

            tests.AddRange(family);
            reportCount(tests.Count);
        }

        return (tests, true);
    }

    /// <exception cref="InputException">A file of the same name holds something else. Nothing has been written.</exception>
    public static List<GeneratedFile> Write(IEnumerable<LitmusTest> tests, ResultsFolder folder)
    {
        var files = tests
            .Select(test => (Test: test, Path: folder.PathOf($"{test.Name}.litmus"), Text: LitmusWriter.Write(test)))
            .ToList();
        if (
            files
                .Find(file =>
                    Path.Exists(file.Path) && SourceText.Read(file.Path, LitmusLimits.Bytes).Text != file.Text
                )
                .Path is
            { } taken
        )
        {
            throw new InputException(
                new Site(taken, 0),
                "this file holds another test, so nothing was written; choose an empty folder with --out"
            );
        }

        // A suite is cheap to make again, and waiting for the disk would take longer.
        files.ForEach(file => AtomicFile.Write(file.Path, Encoding.UTF8.GetBytes(file.Text), durable: false));
        return files.ConvertAll(file => new GeneratedFile(
            file.Path,
            file.Test.Name,
            file.Test.Metadata[GeneratedKey.Cycle],
            file.Test.Metadata[GeneratedKey.Expect] == "forbidden",
            file.Test.Metadata.GetValueOrDefault(GeneratedKey.Twin)
        ));
    }
}
