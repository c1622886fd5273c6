using WeakStress.Programs.Calls;
using WeakStress.Programs.Processes;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.Cuda.Exports;

/// <summary>The runtime and the driver. Where their functions take the same arguments, one method serves both.</summary>
internal sealed class CudaApi : IApi
{
    public static ExportTable Table { get; } = new(typeof(CudaApi));

    public bool Serves(string library) => library.StartsWith("libcuda", StringComparison.Ordinal);

    public long Serve(Call call)
    {
        var cuda = new CudaCall(call);
        try
        {
            if (!IsPassive(cuda.Name))
            {
                Initialise(cuda);
            }

            if (Table.Find(cuda.Name, cuda.Version) is not { } export)
            {
                call.Session.Refuse(cuda.Name);
                return Failed(cuda, CudaError.NotSupported);
            }

            var result = export.Invoke(cuda, cuda.Resolve);
            cuda.Queue.KeepShort();
            return result;
        }
        catch (CudaException error)
        {
            if (error.Cause is { } cause)
            {
                call.Session.Log.Warn($"{cuda.Name} failed with cudaError{error.Error}: {cause}");
            }

            return Failed(cuda, error.Error);
        }
        catch (BadTransferException error)
        {
            cuda.Queue.Fail(StretchRun.Faulted(error.Message));
            throw new ThreadEndedException();
        }
    }

    /// <summary>Such calls come before main, and need no GPU.</summary>
    private static bool IsPassive(string name) =>
        name.StartsWith("__cudaRegister", StringComparison.Ordinal)
        || name == "__cudaUnregisterFatBinary"
        || name.EndsWith("CallConfiguration", StringComparison.Ordinal)
        || name.Contains("Error", StringComparison.Ordinal);

    private static void Initialise(CudaCall call)
    {
        CudaException.Require(
            !call.Cuda.IsForkedAfterUse,
            CudaError.InitializationError,
            "its process was forked from one that had already used a GPU"
        );
        call.Cuda.IsInitialised = true;
        if (!call.IsOfDriver && call.Caller.Contexts.Count == 0)
        {
            call.Caller.MakeCurrent(call.Cuda.PrimaryContexts[0]);
        }
    }

    private static long Failed(CudaCall call, CudaError error)
    {
        if (call.IsOfDriver)
        {
            return (long)(
                error is > CudaError.InitializationError and < CudaError.InvalidDevice ? CudaError.InvalidValue : error
            );
        }

        call.Caller.LastError = error;
        return (long)error;
    }
}
