"""The filters: one method a file, over one f-x driver and one windowing routine."""
