using Mono.Cecil;

namespace WeakStress.Cli.Tests.Layout;

/// <summary>A type at the top of one of the product's assemblies, with all that is nested in it.</summary>
/// <param name="Uses">The types that its signatures, attributes and code name.</param>
internal sealed record CompiledType(TypeDefinition Definition, ImmutableArray<TypeReference> Uses);

/// <summary>The product as it was compiled, since using directives show neither all references nor only real ones.</summary>
internal static class CompiledTypes
{
    /// <summary>By full name. What the compiler adds outside our namespaces is left out.</summary>
    public static IReadOnlyDictionary<string, CompiledType> All { get; } =
        Directory
            .GetDirectories(Repository.PathOf("src"))
            .Select(project => Path.Combine(AppContext.BaseDirectory, $"{Path.GetFileName(project)}.dll"))
            .SelectMany(assembly =>
                ModuleDefinition.ReadModule(assembly, new ReaderParameters { InMemory = true }).Types
            )
            .Where(type => type.Namespace.StartsWith("WeakStress", StringComparison.Ordinal))
            .ToDictionary(
                type => type.FullName,
                type => new CompiledType(type, [.. Named(type).SelectMany(Parts).DistinctBy(used => used.FullName)])
            );

    public static IEnumerable<CompiledType> OwnUses(this CompiledType type) =>
        type.Uses.Select(used => All.GetValueOrDefault(used.FullName)).OfType<CompiledType>();

    private static IEnumerable<TypeReference> Named(TypeDefinition type) =>
        [
            type.BaseType,
            .. type.Interfaces.Select(implemented => implemented.InterfaceType),
            .. type.CustomAttributes.Select(attribute => attribute.AttributeType),
            .. Constraints(type),
            .. type.Fields.Select(field => field.FieldType),
            .. type.Methods.SelectMany(Named),
            .. type.NestedTypes.SelectMany(Named),
        ];

    private static IEnumerable<TypeReference> Named(MethodDefinition method) =>
        [
            method.ReturnType,
            .. method.Parameters.Select(parameter => parameter.ParameterType),
            .. Constraints(method),
            .. method.Body?.Variables.Select(variable => variable.VariableType) ?? [],
            .. method.Body?.ExceptionHandlers.Select(handler => handler.CatchType) ?? [],
            .. method.Body?.Instructions.SelectMany(instruction => NamedBy(instruction.Operand)) ?? [],
        ];

    private static IEnumerable<TypeReference> Constraints(IGenericParameterProvider generic) =>
        generic
            .GenericParameters.SelectMany(parameter => parameter.Constraints)
            .Select(constraint => constraint.ConstraintType);

    private static IEnumerable<TypeReference> NamedBy(object operand) =>
        operand switch
        {
            TypeReference type => [type],
            GenericInstanceMethod method => [method.DeclaringType, .. method.GenericArguments],
            MemberReference member => [member.DeclaringType],
            _ => [],
        };

    private static IEnumerable<TypeReference> Parts(TypeReference type) =>
        type switch
        {
            null or GenericParameter or FunctionPointerType => [],
            GenericInstanceType generic => generic.GenericArguments.Append(generic.ElementType).SelectMany(Parts),
            TypeSpecification wrapped => Parts(wrapped.ElementType),
            { DeclaringType: { } outer } => Parts(outer),
            _ => [type],
        };
}
