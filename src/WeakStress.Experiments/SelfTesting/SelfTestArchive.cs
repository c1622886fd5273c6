using System.IO.Compression;
using System.Text;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Experiments.SelfTesting;

/// <summary>The one file that a device's owner sends. A zip file names no owner, and each text in it is scrubbed of paths.</summary>
internal static class SelfTestArchive
{
    public const string Name = "selftest.zip";

    /// <param name="work">The folder in which the steps ran.</param>
    /// <param name="summary">The result, for people.</param>
    public static byte[] Of(SelfTestDocument document, string summary, string work)
    {
        var scrubber = PathScrubber.ForThisMachine(work);
        using var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create, leaveOpen: true))
        {
            // The command as typed may hold a folder of any form, and each step has its own.
            var provenance = document.Provenance with
            {
                Command = $"weakstress selftest --device {document.Device.Id}",
            };
            Add("summary.txt", Encoding.UTF8.GetBytes(summary));
            Add(
                $"{document.Kind}.json",
                Encoding.UTF8.GetBytes(DocumentJson.Write(document with { Provenance = provenance }))
            );

            // Hidden files are a results folder's own records.
            foreach (
                var file in Directory
                    .GetFiles(work, "*", new EnumerationOptions { RecurseSubdirectories = true })
                    .Order(StringComparer.Ordinal)
            )
            {
                // A step that is still at work may have removed it since.
                if (AtomicFile.TryRead(file) is { } content)
                {
                    Add(Path.GetRelativePath(work, file).Replace('\\', '/'), content);
                }
            }

            // The only binary files are SPIR-V modules of our own writing, which name no file.
            void Add(string name, byte[] content)
            {
                var isText = Path.GetExtension(name) != ".spv";
                using var entry = archive.CreateEntry($"selftest/{name}").Open();
                entry.Write(
                    isText ? Encoding.UTF8.GetBytes(scrubber.Scrub(Encoding.UTF8.GetString(content))) : content
                );
            }
        }

        return bytes.ToArray();
    }
}
