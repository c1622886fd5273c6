using System.CommandLine;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Programs.Calls;
using WeakStress.Programs.Serving;

namespace WeakStress.Cli;

/// <summary>For a command that takes either an application or, after "--", a program.</summary>
internal sealed class ProgramOptions
{
    private readonly Option<int?> gpus = Options.Number(
        "--gpus",
        $"How many GPUs a program is shown. Default: {ProgramSettings.UsualGpus}.",
        1,
        ProgramSettings.MostGpus
    );

    public IEnumerable<Option> All => [gpus];

    /// <summary>APP, which a program may take the place of.</summary>
    public static Argument<string> AppOrProgram()
    {
        var app = Options.App();
        app.Arity = ArgumentArity.ZeroOrOne;
        app.Description += " Or after --, a program with its arguments.";
        return app;
    }

    /// <exception cref="InputException">There is none, or an option is only for a program.</exception>
    public string Manifest(CommandContext context, Argument<string> app)
    {
        if (All.FirstOrDefault(context.IsGiven) is { } option)
        {
            throw new InputException($"{option.Name} is for a program, which comes after --");
        }

        return context.Find(app)
            ?? throw new InputException("Required argument missing: give APP, or -- and a program.");
    }

    /// <param name="app">Null for a command that takes nothing but a program.</param>
    /// <param name="unfit">The options that mean nothing for a program, which is already compiled.</param>
    /// <exception cref="InputException">There is no such program, or an application or such an option is given too.</exception>
    public ProgramServer Open(
        CommandContext context,
        Argument<string>? app,
        ApplicationChoices choices,
        IEnumerable<Option> unfit,
        Func<ProgramSettings, ProgramSettings>? adjust = null
    )
    {
        if (context.Program is not [_, ..] words || (app is not null && context.Find(app) is not null))
        {
            throw new InputException($"give {(app is null ? "" : "either APP, or ")}-- and a program");
        }

        if (unfit.FirstOrDefault(context.IsGiven) is { } option)
        {
            throw new InputException($"{option.Name} cannot be given with a program");
        }

        if (choices.Headers is not null || choices.Compiler is not null || choices.Arch?.IsAmd == true)
        {
            throw new InputException(
                "a program is already compiled, so it takes no --headers or --compiler, and --arch only names the NVIDIA chip that it is shown"
            );
        }

        var settings = new ProgramSettings
        {
            Gpus = context.Get(gpus) ?? ProgramSettings.UsualGpus,
            Arch = choices.Arch,
            WholeVectors = choices.WholeVectors,
        };
        return new ProgramServer(
            new ProgramCommand(words, Environment.CurrentDirectory),
            adjust?.Invoke(settings) ?? settings
        );
    }
}
