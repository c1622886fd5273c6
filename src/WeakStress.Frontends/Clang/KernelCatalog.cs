using System.Globalization;
using System.Text.RegularExpressions;
using ClangSharp.Interop;
using WeakStress.Frontends.Clang.Syntax;
using static ClangSharp.Interop.CX_AttrKind;
using static ClangSharp.Interop.CX_DeclKind;

namespace WeakStress.Frontends.Clang;

/// <summary>The kernels that one parse defines, and their signatures.</summary>
internal sealed partial class KernelCatalog(ParsedUnit unit)
{
    /// <summary>Functions and function templates. An explicit specialisation counts as an instance of its template.</summary>
    public List<Node> Kernels { get; } = KernelsAmong(unit.Declarations);

    /// <summary>Those of CUB, Thrust and other libraries, which have the instances that host code launches.</summary>
    public List<Node> LibraryKernels =>
        field ??= KernelsAmong(unit.LibraryDeclarations(path => !path.Contains("c++", StringComparison.Ordinal)));

    public static bool IsTemplate(Node kernel) => kernel.Kind == CX_DeclKind_FunctionTemplate;

    public static bool IsKernelInstance(Node function) =>
        function.Has(CX_AttrKind_CUDAGlobal) && function.Body is not null;

    /// <summary>The kernels with this name, in full or without namespaces. The user's hide those of libraries.</summary>
    public List<Node> Named(string name) => Named(name, Kernels) is [_, ..] own ? own : Named(name, LibraryKernels);

    /// <summary>What a manifest calls a kernel. Where functions share a name, each is told apart by its parameters' types.</summary>
    public string NameOf(Node kernel) =>
        !IsTemplate(kernel)
        && Kernels.Exists(other =>
            other != kernel
            && !IsTemplate(other)
            && other.Name == kernel.Name
            && other.QualifiedName == kernel.QualifiedName
        )
            ? kernel.QualifiedName + ParametersOf(kernel)
            : kernel.QualifiedName;

    public static string ParametersOf(Node function) =>
        $"({string.Join(", ", function.Parameters.Select(parameter => parameter.Type.Name))})";

    /// <summary>The instances of a template that the source names.</summary>
    public static IEnumerable<(string Arguments, Node Function)> InstancesOf(Node template) =>
        template
            .List(template.Cursor.NumSpecializations, template.Cursor.GetSpecialization)
            .Select(instance => instance.Definition)
            .OfType<Node>()
            .Select(instance => (ArgumentsOf(instance), instance));

    /// <param name="name">What to call it, where that is not its own name.</param>
    public KernelSignature SignatureOf(Node kernel, string? name = null)
    {
        var function = FunctionOf(kernel);
        var parameters = function.Parameters.Select(
            (parameter, index) =>
                new KernelParameter(
                    parameter.Name is "" ? $"argument{index + 1}" : parameter.Name,
                    parameter.Cursor.IsInvalidDeclaration
                        ? new DataType.Opaque(parameter.Type.Name)
                        : TypeTable.Describe(parameter.Type)
                )
        );
        return new KernelSignature(
            name ?? NameOf(kernel),
            kernel.Unit.Map.SiteOf(kernel.Cursor.Location, inLibraries: true)!,
            [.. parameters]
        )
        {
            TemplateParameters = IsTemplate(kernel)
                ?
                [
                    .. kernel
                        .List(kernel.Cursor.GetNumTemplateParameters(0), index =>
                            kernel.Cursor.GetTemplateParameter(0, index)
                        )
                        .Select(parameter => new TemplateParameter(
                            parameter.Name,
                            parameter.Kind == CX_DeclKind_NonTypeTemplateParm
                                ? TypeTable.Describe(parameter.Type)
                                : null
                        )
                        {
                            HasDefault = parameter.Cursor.HasDefaultArg,
                        }),
                ]
                : [],
            Instances = IsTemplate(kernel)
                ? [.. InstancesOf(kernel).Select(instance => kernel.QualifiedName + instance.Arguments)]
                : [],
            RequiredCluster = ClusterAttribute.SizeOf(function),
            NeedsCluster = ClusterAttribute.IsOn(function),
            LaunchBound = Annotations.NumbersOf(function, "__ws_bounds") is [> 0 and <= 1024 and var most, ..]
                ? most
                : null,
            RequiredBlock = function
                .Attributes.Where(attribute => attribute.Cursor.AttrKind == CX_AttrKind_ReqdWorkGroupSize)
                .Select(RequiredBlock)
                .FirstOrDefault(),
        };
    }

    private static List<Node> KernelsAmong(IEnumerable<Node> declarations) =>
        [.. declarations.Where(IsKernel).GroupBy(kernel => kernel.Canonical).Select(Defining).OfType<Node>()];

    private static List<Node> Named(string name, List<Node> kernels) =>
        kernels.FindAll(kernel => kernel.QualifiedName == name) is [_, ..] exact
            ? exact
            : kernels.FindAll(kernel => kernel.QualifiedName.EndsWith($"::{name}", StringComparison.Ordinal));

    private static Node FunctionOf(Node kernel) =>
        IsTemplate(kernel) ? kernel.Unit.NodeOf(kernel.Cursor.TemplatedDecl)! : kernel;

    private static bool IsKernel(Node declaration) =>
        (IsTemplate(declaration) || (declaration.IsFunction && declaration.Cursor.PrimaryTemplate.IsNull))
        && FunctionOf(declaration) is var function
        && (function.Has(CX_AttrKind_CUDAGlobal) || function.Has(CX_AttrKind_DeviceKernel));

    /// <summary>A kernel that clang has refused is kept, so that asking for it gives the error.</summary>
    private static Node? Defining(IEnumerable<Node> declarations) =>
        declarations.FirstOrDefault(declaration =>
            FunctionOf(declaration).Cursor is { IsThisDeclarationADefinition: true } or { IsInvalidDeclaration: true }
        );

    private static string ArgumentsOf(Node instance)
    {
        var arguments = Enumerable
            .Range(0, Math.Max(clang.Cursor_getNumTemplateArguments(instance.Cursor), 0))
            .SelectMany(index => Spell(instance.Cursor.GetTemplateArgument((uint)index)));

        // A lambda's type is named by its place, which must not depend on the folder that a command is run in.
        return LambdaFolders().Replace($"<{string.Join(", ", arguments)}>", "");
    }

    private static List<string> Spell(CX_TemplateArgument argument)
    {
        using (argument)
        {
            return argument.kind switch
            {
                CXTemplateArgumentKind.CXTemplateArgumentKind_Type => [argument.AsType.Spelling.Take()],
                CXTemplateArgumentKind.CXTemplateArgumentKind_Integral => argument.IntegralType.CanonicalType switch
                {
                    { kind: CXTypeKind.CXType_Bool } => [argument.AsIntegral != 0 ? "true" : "false"],
                    { kind: CXTypeKind.CXType_Enum } type => [$"({type.Spelling.Take()}){argument.AsIntegral}"],
                    _ => [$"{argument.AsIntegral}"],
                },
                CXTemplateArgumentKind.CXTemplateArgumentKind_Pack =>
                [
                    .. Enumerable
                        .Range(0, argument.NumPackElements)
                        .SelectMany(index => Spell(argument.GetPackElement((uint)index))),
                ],
                CXTemplateArgumentKind.CXTemplateArgumentKind_Declaration => [argument.AsDecl.QualifiedName.Take()],
                CXTemplateArgumentKind.CXTemplateArgumentKind_Template =>
                [
                    argument.AsTemplate.AsTemplateDecl.QualifiedName.Take(),
                ],
                _ => ["nullptr"],
            };
        }
    }

    /// <summary>libclang shows the attribute's arguments only as text. Sizes that are sums or products are left unchecked.</summary>
    private static Dim3? RequiredBlock(Node attribute) =>
        ThreeNumbers().Match(attribute.Cursor.PrettyPrintAttribute().Take()) is { Success: true, Groups: var sizes }
            ? new Dim3(Number(sizes[1]), Number(sizes[2]), Number(sizes[3]))
            : null;

    private static int Number(Group digits) => int.Parse(digits.ValueSpan, CultureInfo.InvariantCulture);

    [GeneratedRegex(@"\((\d{1,9})U?, (\d{1,9})U?, (\d{1,9})U?\)")]
    private static partial Regex ThreeNumbers();

    [GeneratedRegex(@"(?<=\(lambda at )(?:(?!:\d+:\d+\)).)*[/\\]")]
    private static partial Regex LambdaFolders();
}
