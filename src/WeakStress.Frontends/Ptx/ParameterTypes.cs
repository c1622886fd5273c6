using System.Globalization;
using WeakStress.Base;
using WeakStress.Frontends.Ptx.Context;
using WeakStress.Frontends.Ptx.Syntax;

namespace WeakStress.Frontends.Ptx;

/// <summary>Works out what a kernel's parameters hold from how it reads them, since PTX declares a pointer as a number and a struct as bytes.</summary>
internal sealed class ParameterTypes
{
    /// <summary>What CUDA allows a kernel.</summary>
    private const int MaxBytes = 32_764;

    private readonly Dictionary<Declaration, SortedDictionary<int, (PtxType Type, string? Register)>> reads;
    private readonly Dictionary<string, Declaration> addresses = [];
    private readonly HashSet<Declaration> readAnywhere = [];
    private readonly HashSet<string> pointers = [];

    private ParameterTypes(PtxFunction kernel)
    {
        reads = kernel.Parameters.ToDictionary(
            parameter => parameter,
            _ => new SortedDictionary<int, (PtxType, string?)>()
        );
        foreach (var instruction in kernel.Body ?? [])
        {
            Visit(instruction);
        }
    }

    /// <exception cref="InputException">The parameters are too large.</exception>
    public static ImmutableArray<KernelParameter> Of(PtxFunction kernel, Site site)
    {
        if (kernel.Parameters.Sum(parameter => (long)parameter.Bytes) > MaxBytes)
        {
            throw new InputException(site, $"a kernel's parameters may take at most {MaxBytes:N0} bytes");
        }

        var types = new ParameterTypes(kernel);
        return
        [
            .. kernel.Parameters.Select(parameter => new KernelParameter(
                ShortName(parameter.Name, kernel.Name + "_"),
                types.TypeOf(parameter)
            )),
        ];

        static string ShortName(string name, string prefix) =>
            name.Length > prefix.Length && name.StartsWith(prefix, StringComparison.Ordinal)
                ? name[prefix.Length..]
                : name;
    }

    private static DataField Field(int offset, DataType type) =>
        new(offset.ToString(CultureInfo.InvariantCulture), offset, type);

    private Declaration? Parameter(Instruction instruction, string name) =>
        addresses.GetValueOrDefault(name)
        ?? (instruction.Scope.Find(name) is { } found && reads.ContainsKey(found) ? found : null);

    private void Visit(Instruction instruction)
    {
        switch (instruction)
        {
            case {
                Opcode: "ld",
                Modifiers: [.., var typeName],
                Operands: [var target, Operand.Address { Base: { } start } address]
            } when Parameter(instruction, start) is { } parameter && PtxType.Find(typeName) is { Bytes: > 0 } type:
                foreach (var (index, element) in (target is Operand.List list ? list.Items : [target]).Index())
                {
                    var offset = address.Offset + (index * type.Bytes);
                    if (
                        offset >= 0
                        && offset <= parameter.Bytes - type.Bytes
                        && type.Bytes > (reads[parameter].GetValueOrDefault((int)offset).Type?.Bytes ?? 0)
                    )
                    {
                        reads[parameter][(int)offset] = (type, (element as Operand.Name)?.Text);
                    }
                }

                return;
            case { Opcode: "mov", Operands: [Operand.Name register, Operand.Name { Offset: 0 } source] }
                when Parameter(instruction, source.Text) is { } parameter:
                addresses[register.Text] = parameter;
                return;
            case { Opcode: "cvta", Operands: [_, Operand.Name source] }:
                pointers.Add(source.Text);
                break;
        }

        foreach (var operand in instruction.Operands)
        {
            if (operand is Operand.Address { Base: { } pointer })
            {
                pointers.Add(pointer);
            }
            else if (operand is Operand.Name name && Parameter(instruction, name.Text) is { } parameter)
            {
                readAnywhere.Add(parameter);
            }
        }
    }

    private DataType TypeOf(Declaration parameter)
    {
        if (parameter.Type is not { Bytes: > 0 } declared)
        {
            return new DataType.Opaque("a texture or a 128-bit value");
        }

        if (!parameter.IsArray && parameter.VectorLength == 1)
        {
            var read = reads[parameter].GetValueOrDefault(0);
            return Scalar(
                declared.Kind == TypeKind.Bits && read.Type?.Bytes == declared.Bytes ? read.Type : declared,
                read.Register,
                parameter.IsPointer
            );
        }

        var (fields, end) = (new List<DataField>(), 0);
        foreach (var (offset, (type, register)) in reads[parameter])
        {
            FillUpTo(offset);
            fields.Add(Field(offset, Scalar(type, register, isPointer: false)));
            end = Math.Max(end, offset + type.Bytes);
        }

        FillUpTo(parameter.Bytes);
        return new DataType.Struct($".b8[{parameter.Bytes}]", parameter.Bytes, [.. fields]);

        // Where the address goes further than a load, any byte may be read, so each needs a field.
        void FillUpTo(int next)
        {
            while (readAnywhere.Contains(parameter) && end < next)
            {
                var bytes =
                    1
                    << Math.Min(
                        int.Log2(Math.Min(next - end, Math.Min(parameter.Alignment, 8))),
                        int.TrailingZeroCount(end)
                    );
                fields.Add(
                    Field(end, ModuleVariables.NumberOf(PtxType.U32.Resized(8 * bytes)!) with { IsUntyped = true })
                );
                end += bytes;
            }
        }
    }

    private DataType Scalar(PtxType type, string? register, bool isPointer) =>
        type is { Bytes: 8, Kind: not TypeKind.Float } && (isPointer || pointers.Contains(register ?? ""))
            ? new DataType.Pointer(".ptr", new DataType.Opaque("void"))
            : ModuleVariables.NumberOf(type) with
            {
                IsUntyped = type.Kind is TypeKind.Bits or TypeKind.Unsigned,
            };
}
