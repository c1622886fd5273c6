using WeakStress.Base;

namespace WeakStress.Frontends;

/// <param name="Name">With its namespaces, as a manifest names it.</param>
internal sealed record KernelSignature(string Name, Site Site, ImmutableArray<KernelParameter> Parameters)
{
    /// <summary>Empty unless this is a template, of which only instances can be lowered.</summary>
    public ImmutableArray<TemplateParameter> TemplateParameters { get; init; } = [];

    /// <summary>The instances of a template that the source itself names.</summary>
    public ImmutableArray<string> Instances { get; init; } = [];

    /// <summary>The block that the source demands, if it does.</summary>
    public Dim3? RequiredBlock { get; init; }

    /// <summary>The most threads that the source allows a block, where that is known. Libraries mostly launch just so many.</summary>
    public int? LaunchBound { get; init; }

    /// <summary>The blocks of a cluster, where the source states them in a way that can be read.</summary>
    public Dim3? RequiredCluster { get; init; }

    /// <summary>It must be launched in clusters.</summary>
    public bool NeedsCluster { get; init; }
}

internal sealed record KernelParameter(string Name, DataType Type)
{
    /// <summary>For a parameter that no manifest gives: the index of the pointer parameter whose buffer's size in bytes it takes.</summary>
    public int? SizeOf { get; init; }
}

/// <param name="ValueType">Null where it takes a type, and not a value.</param>
internal sealed record TemplateParameter(string Name, DataType? ValueType)
{
    public bool HasDefault { get; init; }
}
