using System.Text.Json;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Views;

namespace WeakStress.Cli;

/// <summary>Ends a command that has no result to give.</summary>
internal static class Failure
{
    /// <param name="json">Standard output must then hold one document, even now.</param>
    public static ExitCode Report(string message, ExitCode code, bool json)
    {
        Terminal.Error(message);
        if (json)
        {
            Console.Out.WriteLine(
                JsonSerializer.Serialize(
                    new
                    {
                        Format = Document.CurrentFormat,
                        Kind = "error",
                        Error = message,
                    },
                    DocumentJson.Options
                )
            );
        }

        return code;
    }
}
