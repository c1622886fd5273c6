using System.CommandLine;

namespace WeakStress.Cli;

/// <summary>Gathers a warning for each option that the user gave in vain. An option gets only its first.</summary>
internal sealed class UnmetOptions(CommandContext context)
{
    private readonly OrderedDictionary<Option, string> warnings = [];

    public IEnumerable<string> Warnings => warnings.Values;

    public void NoEffect(bool applies, string reason, params Option[] options)
    {
        foreach (var option in options.Where(option => applies && context.IsGiven(option)))
        {
            warnings.TryAdd(option, $"{option.Name} has no effect: {reason}");
        }
    }

    public void Changed(Option<int?> option, int used, string reason)
    {
        if (context.Get(option) is { } asked && asked != used)
        {
            warnings.TryAdd(option, $"{option.Name} {asked} became {used}: {reason}");
        }
    }
}
