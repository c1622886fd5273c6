using System.Reflection;
using System.Reflection.Emit;
using WeakStress.Ir;

namespace WeakStress.Jit;

/// <summary>Short forms for the IL that a <see cref="ThreadStep"/> is made of. A Bool is an int that holds 0 or 1.</summary>
internal static class ILWriting
{
    public static Type ClrType(this ScalarType type) =>
        type switch
        {
            ScalarType.I64 => typeof(long),
            ScalarType.F32 => typeof(float),
            ScalarType.F64 => typeof(double),
            ScalarType.Bool or ScalarType.I32 => typeof(int),
        };

    public static OpCode LoadCode(this ScalarType type) =>
        type switch
        {
            ScalarType.I64 => OpCodes.Ldind_I8,
            ScalarType.F32 => OpCodes.Ldind_R4,
            ScalarType.F64 => OpCodes.Ldind_R8,
            ScalarType.Bool or ScalarType.I32 => OpCodes.Ldind_I4,
        };

    public static OpCode StoreCode(this ScalarType type) =>
        type switch
        {
            ScalarType.I64 => OpCodes.Stind_I8,
            ScalarType.F32 => OpCodes.Stind_R4,
            ScalarType.F64 => OpCodes.Stind_R8,
            ScalarType.Bool or ScalarType.I32 => OpCodes.Stind_I4,
        };

    public static OpCode LoadCode(this Load load) =>
        load.Bytes switch
        {
            1 => OpCodes.Ldind_U1,
            2 => OpCodes.Ldind_U2,
            _ => load.ValueType.LoadCode(),
        };

    public static OpCode StoreCode(this Store store) =>
        store.Bytes switch
        {
            1 => OpCodes.Stind_I1,
            2 => OpCodes.Stind_I2,
            _ => store.ValueType.StoreCode(),
        };

    public static void Int(this ILGenerator il, int value) => il.Emit(OpCodes.Ldc_I4, value);

    /// <summary>Calls the method of that name; the parameter types are needed only where it is overloaded.</summary>
    public static void Call(this ILGenerator il, Type owner, string name, params Type[] parameters)
    {
        MethodInfo? method = parameters.Length == 0 ? owner.GetMethod(name) : owner.GetMethod(name, parameters);
        il.Emit(OpCodes.Call, method ?? throw new MissingMethodException(owner.Name, name));
    }

    public static void FrameAddress(this ILGenerator il, int offset)
    {
        il.Emit(OpCodes.Ldarg_0);
        il.Int(offset);
        il.Emit(OpCodes.Add);
    }

    public static void LoadFrameField(this ILGenerator il, string name)
    {
        il.Emit(OpCodes.Ldarg_0);
        il.Emit(OpCodes.Ldfld, Field<ThreadFrame>(name));
    }

    public static void StoreFrameField(this ILGenerator il, string name, Action pushValue)
    {
        il.Emit(OpCodes.Ldarg_0);
        pushValue();
        il.Emit(OpCodes.Stfld, Field<ThreadFrame>(name));
    }

    public static void LoadContextField(this ILGenerator il, string name, bool isVolatile = false)
    {
        il.Emit(OpCodes.Ldarg_1);
        if (isVolatile)
        {
            il.Emit(OpCodes.Volatile);
        }

        il.Emit(OpCodes.Ldfld, Field<LaunchContext>(name));
    }

    public static void StoreContextField(this ILGenerator il, string name, Action pushValue)
    {
        il.Emit(OpCodes.Ldarg_1);
        pushValue();
        il.Emit(OpCodes.Stfld, Field<LaunchContext>(name));
    }

    public static void Return(this ILGenerator il, Pause reason)
    {
        il.Int((int)reason);
        il.Emit(OpCodes.Ret);
    }

    /// <summary>Turns the value on the stack into its bits, zero-extended to 64.</summary>
    public static void ToBits(this ILGenerator il, ScalarType type)
    {
        if (type.IsFloat())
        {
            il.Call(
                typeof(BitConverter),
                type == ScalarType.F32 ? nameof(BitConverter.SingleToInt32Bits) : nameof(BitConverter.DoubleToInt64Bits)
            );
        }

        il.Emit(OpCodes.Conv_U8);
    }

    public static void FromBits(this ILGenerator il, ScalarType type)
    {
        il.Emit(type.Bytes() == 8 ? OpCodes.Conv_I8 : OpCodes.Conv_I4);
        if (type.IsFloat())
        {
            il.Call(
                typeof(BitConverter),
                type == ScalarType.F32 ? nameof(BitConverter.Int32BitsToSingle) : nameof(BitConverter.Int64BitsToDouble)
            );
        }
    }

    private static FieldInfo Field<T>(string name) =>
        typeof(T).GetField(name) ?? throw new MissingFieldException(typeof(T).Name, name);
}
