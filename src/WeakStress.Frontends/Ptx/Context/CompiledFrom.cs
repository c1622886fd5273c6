namespace WeakStress.Frontends.Ptx.Context;

/// <summary>What is known of the C++ behind a module.</summary>
/// <param name="UserFiles">As the module's .file directives spell them. Its other files are libraries'.</param>
/// <param name="TypeOfVariable">By a variable's name and its bytes. Null where the source does not tell.</param>
internal sealed record CompiledFrom(IReadOnlySet<string> UserFiles, Func<string, int, DataType?> TypeOfVariable);
